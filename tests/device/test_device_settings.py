import json
import re
from dataclasses import replace

import numpy as np
import pytest

import heartwire
from heartwire.assets import FIRMWARE_DIR
from heartwire.codec import CODEC_NAMES, CodecSettings
from heartwire.device import DeviceSettings, Pairing, Peer, board_files, check_link, load_board, needed_baud
from heartwire.errors import HeartwireError

KEY = "0123456789abcdef" * 2
PEER = Peer("0123456789ab", KEY, 1)


@pytest.fixture
def firmware_settings(monkeypatch):
    monkeypatch.syspath_prepend(FIRMWARE_DIR)
    from heartwire_firmware import settings

    return settings


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rate_hz": 250, "oversample": 16, "node_id": 255},
        {"sampler": "dma", "rate_hz": 625},
        {"role": "node", "pairing": Pairing(KEY, (PEER,), 13)},
        {"role": "gateway", "pairing": Pairing(KEY, (PEER,) * 6)},
        {"role": "gateway", "pairing": Pairing(KEY)},
    ],
)
def test_the_firmware_accepts_what_the_host_accepts(firmware_settings, options):
    written = json.loads(board_files(DeviceSettings(**options))[firmware_settings.FILE])
    assert firmware_settings.changed(firmware_settings.DEFAULTS, written).items() >= written.items()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"rate_hz": 2000}, "250 to 1000"),
        ({"node_id": 256}, "0 to 255"),
        ({"oversample": 5}, "Oversample by 4 at most"),
        ({"baud": 4800}, r"adm3 at 1000 Hz can need \d+ baud"),
        ({"sampler": "dma", "rate_hz": 360}, "250, 400, 500, 625, 1000"),
        ({"sampler": "dma", "board": load_board("esp32-s3")}, "classic ESP32"),
        ({"role": "node"}, "needs a pairing"),
        ({"role": "gateway", "pairing": Pairing(KEY, (PEER,) * 7)}, "6 nodes at most"),
        ({"role": "gateway", "pairing": Pairing(KEY, channel=14)}, "1 to 13"),
    ],
)
def test_what_cannot_work_is_refused(options, complaint):
    with pytest.raises(HeartwireError, match=complaint):
        DeviceSettings(**options)


def test_dma_never_drives_a_pin_that_the_ad8232_is_wired_to():
    board = replace(load_board(), lead_off_plus_pin=25)
    assert DeviceSettings(board).to_json()["dma_pins"] is None
    with pytest.raises(HeartwireError, match=r"GPIO25, which is LO\+"):
        DeviceSettings(board, sampler="dma")


@pytest.mark.parametrize("name", CODEC_NAMES)
def test_the_budget_covers_the_worst_signal(name):
    noise = np.random.default_rng(0).integers(0, 4096, 20_000)
    sent_baud = 10 * len(heartwire.encode(noise, 1000, name)) / 20
    assert sent_baud < needed_baud([(CodecSettings.make(name), 1000)]) < 2 * sent_baud


def test_a_gateway_takes_as_many_nodes_as_its_line_carries():
    stream = CodecSettings.make(), 1000
    check_link([stream] * 6, 115_200)
    check_link([stream] * 2, 19_200)
    with pytest.raises(HeartwireError, match="These 3 nodes can need"):
        check_link([stream] * 3, 19_200)


def test_every_module_that_the_board_imports_goes_onto_it_and_main_goes_last():
    files = board_files(DeviceSettings())
    sources = b"\n".join(files.values()).decode()
    imported = {
        f"{package}/{module}.py" for package, module in re.findall(r"from (heartwire_\w+)\.(\w+)", sources)
    }
    assert "heartwire_firmware/dma_sampler.py" in imported
    assert imported <= files.keys()
    assert list(files)[-1] == "main.py"
