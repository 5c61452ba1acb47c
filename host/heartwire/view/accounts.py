"""Asks the system whose connection it is. Loopback is open to every account on a computer."""

import os
import socket
import sys
from contextlib import suppress
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Any

Address = tuple[str, int]

_LINUX_TABLES = {Path("/proc/net/tcp"): b"", Path("/proc/net/tcp6"): bytes(10) + b"\xff\xff"}  # IPv4 in IPv6
_TABLE_READS = 3  # a row can be missed while other connections come and go


class Account(Enum):
    OWNER = auto()
    ROOT = auto()
    """Not the owner, but it may be passing the owner's connection on, as WSL does."""
    OTHER = auto()
    UNKNOWN = auto()
    """This system does not show who has a connection."""


def account_of(client: Address, server: Address) -> Account:
    """Where the system shows connections at all, one that it does not show is another account's."""
    if not system_can_tell():
        return Account.UNKNOWN
    with suppress(Exception):
        return _look_up(client, server)
    return Account.OTHER


@cache
def system_can_tell() -> bool:
    """Whether it names the owner of a connection that this process makes to itself."""
    with (
        suppress(Exception),
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_connection(server.getsockname()) as client,
    ):
        return _look_up(client.getsockname(), server.getsockname()) is Account.OWNER
    return False


def _look_up(client: Address, server: Address) -> Account:
    if sys.platform != "linux":
        return Account.OWNER if _owner_has(client, server) else Account.OTHER
    user_id = _linux_user_id(client, server)
    if user_id == os.geteuid() or (os.geteuid() == 0 and str(user_id) == os.environ.get("SUDO_UID")):
        return Account.OWNER
    return Account.ROOT if user_id == 0 else Account.OTHER


def _linux_user_id(client: Address, server: Address) -> int | None:
    for table, prefix in [*_LINUX_TABLES.items()] * _TABLE_READS:
        ends = [_as_linux_lists(prefix, *address) for address in (client, server)]
        with suppress(FileNotFoundError):
            for row in map(str.split, table.read_text().splitlines()):
                if row[1:3] == ends and row[9] != "0":  # once closed it has no inode, and is listed as root's
                    return int(row[7])
    return None


def _as_linux_lists(prefix: bytes, host: str, port: int) -> str:
    packed = prefix + socket.inet_aton(host)
    words = (int.from_bytes(packed[at : at + 4], sys.byteorder) for at in range(0, len(packed), 4))
    return "".join(f"{word:08X}" for word in words) + f":{port:04X}"


def _owner_has(client: Address, server: Address) -> bool:
    import psutil

    def is_it(connection: Any) -> bool:
        ends = [
            (end[0].removeprefix("::ffff:"), end[1]) for end in (connection.laddr, connection.raddr) if end
        ]
        return ends == [client, server]

    owner = psutil.Process().username()
    try:
        return any(
            psutil.Process(one.pid).username() == owner
            for one in psutil.net_connections("tcp")
            if one.pid and is_it(one)
        )
    except psutil.AccessDenied:  # macOS shows a user only the connections of that user's own processes
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.username() == owner and any(map(is_it, process.net_connections("tcp"))):
                    return True
    return False
