import json
import os
import stat

import pytest

import heartwire
from heartwire.codec import CodecSettings
from heartwire.device import DeviceSettings
from heartwire.device.network import Network, load_network
from heartwire.errors import HeartwireError
from heartwire.simulator import capture, cast
from tests.support import invoke_cli

ADM3 = CodecSettings.make()


def mac(number):
    return f"{number:012x}"


def network_of(nodes, baud=115_200):
    network = Network(mac(0), baud=baud)
    for number in range(1, nodes + 1):
        network = network.with_node(mac(number), ADM3, 1000)
    return network


def test_boards_that_flash_paired_talk_to_each_other(plug_in, tmp_path, monkeypatch):
    boards = [plug_in(settings=DeviceSettings(), name=f"board{n}", node_id=n) for n in range(2)]
    for board, role in [(boards[0], "gateway"), (boards[1], "node"), (boards[0], "gateway")]:
        done = invoke_cli("flash", "--port", board.port, "--role", role, "--network", tmp_path / "net.json")
        assert done.returncode == 0, done.stderr
    assert "gateway for nodes [1]" in done.stdout
    assert load_network(tmp_path / "net.json").key not in done.stdout + done.stderr
    assert "part of a radio network" in invoke_cli("set", "--port", boards[1].port, "--rate", 500).stderr

    write_flash = cast.write_flash  # put both on one radio, with the settings that they were given

    def with_flashed_settings(folder, settings, _):
        write_flash(
            folder, settings, json.loads((boards[settings.node_id].folder / "heartwire.json").read_text())
        )

    monkeypatch.setattr(cast, "write_flash", with_flashed_settings)
    recording = heartwire.decode(capture(nodes=1, seconds=3).wire)
    assert (recording.stream.node_id, recording.length, recording.gaps) == (1, 3000, ())


def test_flash_sets_how_a_node_batches_and_decodes_its_frames(plug_in, tmp_path):
    board = plug_in(settings=DeviceSettings())
    network_of(0).save(tmp_path / "net.json")
    options = [
        "--batch-ms",
        3000,
        "--retry-bytes",
        8192,
        "--no-radio-sleep",
        "--network",
        tmp_path / "net.json",
    ]
    done = invoke_cli("flash", "--port", board.port, "--role", "node", "--json", *options)
    assert json.loads(done.stdout)["decoded_samples"] > 0
    stored = json.loads((board.folder / "heartwire.json").read_text())
    assert (stored["batch_ms"], stored["retry_bytes"], stored["radio_sleep"]) == (3000, 8192, False)


def test_each_node_has_its_own_key_and_keeps_it():
    network = network_of(3)
    gateway = network.pairing_of(mac(0))
    assert [peer.node_id for peer in gateway.peers] == [1, 2, 3]
    assert len({peer.key for peer in gateway.peers} | {network.key, network_of(0).key}) == 5
    [own] = network.pairing_of(mac(2)).peers
    assert (own.mac, own.key) == (mac(0), gateway.peers[1].key)
    assert network.with_node(mac(2), ADM3, 250).pairing_of(mac(0)) == gateway


def test_more_nodes_than_the_pairing_limit_or_the_baud_rate_allows_are_refused():
    with pytest.raises(HeartwireError, match="6 nodes at most"):
        network_of(7)
    with pytest.raises(HeartwireError, match="These 3 nodes can need"):
        network_of(3, baud=19_200)
    with pytest.raises(HeartwireError, match="These 6 nodes can need"):
        network_of(6).with_gateway(mac(0), 19_200, None)


@pytest.mark.parametrize(
    ("nodes", "baud", "complaint"), [(6, 115_200, "6 nodes at most"), (2, 19_200, "These 3 nodes can need")]
)
def test_flash_refuses_one_node_too_many_and_changes_nothing(plug_in, tmp_path, nodes, baud, complaint):
    board, network = plug_in(), network_of(nodes, baud)
    network.save(tmp_path / "net.json")
    done = invoke_cli("flash", "--port", board.port, "--role", "node", "--network", tmp_path / "net.json")
    assert done.returncode == 1
    assert complaint in done.stderr
    assert load_network(tmp_path / "net.json") == network
    assert list(board.folder.iterdir()) == []


def test_a_paired_board_is_replaced_only_by_force():
    network = network_of(6)
    with pytest.raises(HeartwireError, match="--force"):
        network.with_node(mac(9), ADM3, 1000, node_id=2)
    with pytest.raises(HeartwireError, match="--force"):
        network.with_gateway(mac(9), 115_200, None)
    with pytest.raises(HeartwireError, match="is the network's gateway"):
        network.with_node(mac(0), ADM3, 1000)
    replaced = network.with_node(mac(9), ADM3, 1000, node_id=2, force=True)
    assert replaced.node_at(mac(2)) is None
    assert replaced.node_at(mac(9)).peer.key != network.node_at(mac(2)).peer.key


def test_the_file_reads_back_and_only_its_owner_can_read_it(tmp_path):
    path, network = tmp_path / "new" / "net.json", network_of(2)
    assert load_network(path) is None
    network.save(path)
    assert load_network(path) == network
    assert os.name == "nt" or stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.parametrize("text", ["", "[]", "null", '{"format": 2}', '{"format": "heartwire network 1"}'])
def test_another_file_is_refused_and_left_alone(tmp_path, text):
    (tmp_path / "net.json").write_text(text)
    done = invoke_cli("flash", "--port", "unused", "--role", "gateway", "--network", tmp_path / "net.json")
    assert "not a Heartwire network file" in done.stderr
    assert (tmp_path / "net.json").read_text() == text
