import psutil

from heartwire.simulator import VirtualBoard


def test_the_socket_listens_on_loopback_only():
    with VirtualBoard(seconds=1) as board:
        port = int(board.port.rpartition(":")[2])
        listening = [one.laddr for one in psutil.Process().net_connections("tcp") if one.status == "LISTEN"]
        assert [address.ip for address in listening if address.port == port] == ["127.0.0.1"]
