"""The firmware's calibration against ESP-IDF's arithmetic, on made-up eFuses."""

import importlib.util
import itertools
import sys
from collections import defaultdict
from types import SimpleNamespace

import pytest

from heartwire.assets import FIRMWARE_DIR
from heartwire.device import DeviceSettings, load_board
from heartwire_codec.description import CALIBRATIONS, Description

BLOCK0, BLOCK3, S3_BLOCK2, C3_BLOCK2 = 0x3FF5A000, 0x3FF5A078, 0x6000705C, 0x6000885C


def reference_mv(vref):
    return lambda raw: (vref * 196602 // 4096 * raw + 32768) // 65536 + 142


def two_point_mv(low, high):
    span = high - low
    slope, offset = (700 * 224310 + span // 2) // span, 850 - (700 * high + span // 2) // span + 54
    return lambda raw: (slope * raw + 32768) // 65536 + offset


def curve_mv(mv, count, terms):
    def convert(raw):
        line = raw * (65536 * mv // count) // 65536
        return line - sum(int(term * line**power) for power, term in enumerate(terms))

    return convert


S3_TERMS = (-0.644403418, -0.0644334889, 1.297891448e-4, -7.0769718e-8, 1.3515e-11)
C3_TERMS = (-1.491226277, -0.0228549976, 3.56391936e-5, -1.79964582e-8, 4.2046e-12)
TWO_POINTS = {(BLOCK3, 96): 0x7E, (BLOCK3, 103): 0x1F0, (BLOCK3, 112): 3, (BLOCK3, 119): 5}

# The board, its eFuse fields as {(block, first bit): value}, and what ESP-IDF makes of a count.
CHIPS = {
    "high reference": ("esp32-devkitc", {(BLOCK0, 136): 0b01100}, reference_mv(1184)),
    "low reference": ("esp32-devkitc", {(BLOCK0, 136): 0b11010}, reference_mv(1030)),
    "two points": (
        "esp32-devkitc",
        {(BLOCK0, 110): 1, (BLOCK0, 136): 1} | TWO_POINTS,
        two_point_mv(270, 3201),
    ),
    "user data in block 3": ("esp32-devkitc", {(BLOCK0, 136): 2} | TWO_POINTS, reference_mv(1114)),
    "s3": ("esp32-s3", {(S3_BLOCK2, 128): 1, (S3_BLOCK2, 225): 90}, curve_mv(850, 990, S3_TERMS)),
    "c3 above": ("esp32-c3", {(C3_BLOCK2, 128): 1, (C3_BLOCK2, 218): 103}, curve_mv(1370, 2103, C3_TERMS)),
    "c3 below": (
        "esp32-c3",
        {(C3_BLOCK2, 128): 1, (C3_BLOCK2, 218): 512 + 99},
        curve_mv(1370, 1901, C3_TERMS),
    ),
}


@pytest.fixture
def calibrate(monkeypatch):
    def run(board, fields, to_mv, counts=(1900, 1912, 1893, 1905)):
        words = defaultdict(int)
        for (block, bit), value in fields.items():
            for part in range(2):
                words[block + (bit // 32 + part) * 4] |= value << bit % 32 >> 32 * part & 0xFFFFFFFF
        signed = defaultdict(int, {address: word - (word >> 31 << 32) for address, word in words.items()})
        monkeypatch.setitem(sys.modules, "machine", SimpleNamespace(mem32=signed))
        spec = importlib.util.spec_from_file_location("_", FIRMWARE_DIR / "heartwire_firmware/calibration.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        read = itertools.cycle(counts).__next__
        description = Description(0, 0, 1000, 1, ())
        adc = SimpleNamespace(read=read, read_uv=lambda: 1000 * to_mv(read()))
        module.calibrate(description, adc, DeviceSettings(load_board(board)).to_json())
        return description

    return run


@pytest.mark.parametrize(("board", "fields", "to_mv"), CHIPS.values(), ids=CHIPS)
def test_the_line_gives_the_millivolts_that_esp_idf_gives(calibrate, board, fields, to_mv):
    line = calibrate(board, fields, to_mv)
    assert CALIBRATIONS[line.calibration] == "chip"
    for count in range(line.zero_count - 600, line.zero_count + 800, 50):
        at_the_pin_mv = 1650 + (count - line.zero_count) * line.nv_per_count * 1100 / 1e6
        assert at_the_pin_mv == pytest.approx(to_mv(count), abs=8)
    low_mv, high_mv = load_board(board).linear_mv
    assert to_mv(line.linear_low) == pytest.approx(low_mv, abs=4)
    assert to_mv(line.linear_high) == pytest.approx(high_mv, abs=4)


def test_a_divider_moves_the_zero_and_the_scale(calibrate, tmp_path):
    path = tmp_path / "divider.toml"
    path.write_text('base = "esp32-devkitc"\n[front_end]\ngain = 756\nrest_mv = 1134\n')
    _, fields, to_mv = CHIPS["low reference"]
    line = calibrate(path, fields, to_mv)
    assert to_mv(line.zero_count) == pytest.approx(1134, abs=2)
    assert to_mv(line.zero_count + round(1e6 / line.nv_per_count)) == pytest.approx(1134 + 756, abs=3)


def test_a_railed_input_does_not_spoil_it(calibrate):
    board, fields, to_mv = CHIPS["low reference"]
    railed = calibrate(board, fields, lambda raw: 3100, counts=[4095])
    assert vars(railed) == vars(calibrate(board, fields, to_mv))


def refuse(raw):
    raise OSError(-258, "ESP_ERR_INVALID_ARG")


@pytest.mark.parametrize(
    ("fields", "to_mv"),
    [({}, refuse), ({(BLOCK0, 136): 0b01100}, refuse), ({(BLOCK0, 136): 0b01100}, reference_mv(1030))],
    ids=["blank eFuses", "read_uv fails", "read_uv disagrees"],
)
def test_a_line_that_cannot_be_trusted_gives_way_to_the_nominal_one(calibrate, fields, to_mv):
    line = calibrate("esp32-devkitc", fields, to_mv)
    assert (CALIBRATIONS[line.calibration], line.nv_per_count) == ("nominal", 732)
