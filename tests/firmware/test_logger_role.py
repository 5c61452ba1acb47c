"""The logger on MicroPython's real littlefs and FAT, over a modelled flash and card."""

from dataclasses import replace

import numpy as np
import pytest

import heartwire
from heartwire.device import load_board
from heartwire.device.logger_status import LoggerStatus
from heartwire.simulator import Faults, Internals, Simulation, Span, capture, find_micropython
from heartwire.simulator.cast import write_flash
from heartwire.simulator.disks import make_card, make_flash
from heartwire.stream import hwr_file
from heartwire_codec import frame
from tests.firmware.virtual import assert_exact_where_present, frames_of, messages_of
from tests.support import require
from tools.bench.logger import NOISE, logger_settings, power_cuts, recordings_in

FIRST = "recordings/0001.hwr"


@pytest.fixture
def image(tmp_path):
    require(find_micropython(), "MicroPython")
    return tmp_path / "flash.img"


def record(image, seconds, codec="lossless", faults=NOISE, settings=None, **inside):
    internals = Internals(flash_image=image, **inside)
    return capture(
        settings=settings or logger_settings(codec), seconds=seconds, faults=faults, internals=internals
    )


def small_flash(image, settings, free_blocks):
    """Beside the firmware, and the blocks that a logger leaves spare."""
    write_flash(folder := image.with_name("files"), settings, {})
    taken = sum(-(-path.stat().st_size // 4096) for path in folder.rglob("*.py"))
    return make_flash(image, folder, 4096 * (taken + 22 + free_blocks))


@pytest.mark.parametrize("faults", [NOISE, Faults(hum_counts=300, hum_hz=60), Faults(wander_counts=300)])
def test_each_block_costs_one_erase_just_after_a_beat_and_nothing_is_allocated(image, faults):
    run = record(image, 45, faults=faults, lock_heap=True)
    data = recordings_in(image)[FIRST]
    recording = heartwire.decode(data)
    assert run.wire == b""  # no host has asked
    assert data.startswith(hwr_file.HEADER)
    assert recording.length == 45_000
    assert_exact_where_present(recording, run.counts)
    assert len(data) // 4096 <= len(recording.gaps) <= len(data) // 4096 + 1
    beats_s = run.truths[0].beat_times_s
    for gap in recording.gaps:
        assert 0.07 <= gap.start_s - beats_s[beats_s < gap.start_s][-1] <= 0.18
        assert gap.duration_s == pytest.approx(0.046, abs=0.003)


def test_with_no_beat_to_wait_for_it_still_writes_and_a_slow_erase_is_only_a_longer_gap(image):
    run = record(image, 25, faults=Faults(floating=True), standin={"erase_us": 400_000})
    recording = heartwire.decode(recordings_in(image)[FIRST])
    assert recording.stream.overruns == 0
    assert {round(gap.duration_s, 1) for gap in recording.gaps} == {0.4}
    assert_exact_where_present(recording, run.counts)


def test_each_power_on_is_a_new_recording_and_one_never_worn_is_none(image):
    record(image, 30, faults=replace(NOISE, restarts_s=(12, 13)))
    record(image, 2, faults=Faults(lead_off=(Span(0, 9),)))
    lengths = {name: heartwire.decode(data).duration_s for name, data in recordings_in(image).items()}
    assert list(lengths) == [FIRST, "recordings/0002.hwr"]  # the second power-on was too short to write
    assert lengths["recordings/0002.hwr"] == pytest.approx(16.5, abs=0.4)


@pytest.mark.parametrize("codec", ["holter", "adm3"])
def test_the_button_makes_one_mark_for_each_press(image, codec):
    record(image, 12, codec, Faults(presses_s=(3, 3.25, 7.5)), lock_heap=True)
    recording = heartwire.decode(recordings_in(image)[FIRST])
    assert [mark.text for mark in recording.marks] == ["button"] * 2  # a bounce is not a press
    assert [mark.time_s for mark in recording.marks] == pytest.approx([3, 7.5], abs=0.06)


@pytest.mark.parametrize("board_name", ["esp32-devkitc", "esp32-c3"])
def test_the_led_shows_recording_lead_off_and_full_and_nothing_is_overwritten(image, board_name):
    settings = replace(logger_settings("lossless"), board=load_board(board_name))
    small_flash(image, settings, free_blocks=5)
    faults, inside = replace(NOISE, lead_off=(Span(5, 3),)), Internals(flash_image=image)

    def lit_share(seconds):
        looks = []
        for _ in range(50 * seconds):
            board.step(duration_s=0.02)
            looks.append(board.boards[0].lit)
        return np.mean(looks)

    with Simulation(settings=settings, faults=faults, internals=inside) as board:
        assert 0 < lit_share(5) < 0.05
        board.step(duration_s=1)
        assert 0.4 < lit_share(2) < 0.6
        board.step(duration_s=90)
        assert lit_share(1) == 1
    stored = recordings_in(image)
    assert 2 * 4000 < len(stored[FIRST]) < 14 * 4096
    with Simulation(settings=settings, internals=inside) as board:
        wire = board.step(duration_s=1) + board.step(b"describe\n", 12)
        assert lit_share(1) == 1
    assert messages_of(wire) == ["ok: logger, full in flash, 0 KB free"]
    assert frames_of(wire, frame.SAMPLES)
    assert recordings_in(image) == stored


@pytest.mark.parametrize("most_bits_per_s", [165, 260, 460])
def test_the_hours_that_are_promised_fit_and_writes_take_under_a_thousandth(image, most_bits_per_s):
    settings = logger_settings(max_bits_per_s=most_bits_per_s, step=2)  # so fine that it runs at its ceiling
    small_flash(image, settings, free_blocks=3)
    with Simulation(settings=settings, faults=NOISE, internals=Internals(flash_image=image)) as board:
        status = LoggerStatus.read(messages_of(board.step(b"describe\n", 1)), settings.codec, 1000)
        while "full" not in messages_of(board.step(b"report\n", 20))[0]:
            assert board.time_s < 3000
    recording = heartwire.decode(recordings_in(image)[FIRST])
    assert recording.duration_s / 3600 >= status.least_hours
    assert sum(gap.duration_s for gap in recording.gaps) <= 0.001 * recording.duration_s


def test_it_records_to_the_card_and_to_flash_once_the_card_is_pulled(image):
    card = make_card(image.with_name("card.img"))
    settings = logger_settings("lossless", card=True)
    run = record(image, 40, settings=settings, card_image=card, standin={"card_pulled_us": 20_000_000})
    on_card, in_flash = (heartwire.decode(recordings_in(each)[FIRST]) for each in (card, image))
    assert 12 < on_card.duration_s < 20
    assert np.mean(on_card.samples != run.counts[: on_card.length]) < 0.01  # a few ticks wait for a sector
    assert in_flash.duration_s > 12
    assert "crash: OSError" in messages_of(run.wire)[0]


@pytest.mark.parametrize("card", [False, True], ids=["littlefs", "FAT"])
def test_power_cuts_harm_no_earlier_recording_and_lose_two_minutes_at_most(image, card):
    cuts = power_cuts(image.parent, 6, card, seed=3)
    assert (cuts.failed_boots, cuts.harmed_recordings) == (0, 0)
    assert cuts.inside_writes >= 2
    assert 0 < cuts.worst_loss_s <= 120


def test_a_bad_clock_line_is_refused_and_the_recording_goes_on(image):
    with Simulation(settings=logger_settings("adm3"), internals=Internals(flash_image=image)) as board:
        wire = board.step(duration_s=1) + b"".join(
            board.step(line, 0.1) for line in (b"clock 12\n", b"clock \xff\n")
        )
    assert messages_of(wire) == ["refused: clock takes the body of an anchor, in hex digits"] * 2
