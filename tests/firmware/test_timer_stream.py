"""The wired firmware, from the ADC to the UART."""

import numpy as np
import pytest

import heartwire
from heartwire.codec import CODEC_NAMES, CodecSettings
from heartwire.device import DeviceSettings
from heartwire.simulator import Faults, Internals, Simulation, Span, capture, find_micropython
from heartwire_codec import frame
from tests.firmware.virtual import (
    assert_exact_where_present,
    descriptions_of,
    flashed,
    frames_of,
    heap_locked,
    lossless,
)
from tests.support import require


def as_the_host_codes(counts, codec="adm3"):
    return heartwire.decode(heartwire.encode(counts, 1000, codec)).samples


@pytest.mark.parametrize("runtime", ["micropython", "cpython"])
def test_default_settings_lose_no_tick(runtime):
    require(runtime == "cpython" or find_micropython(), "MicroPython")
    run = capture(seconds=11, runtime=runtime)
    recording = heartwire.decode(run.wire)
    assert np.array_equal(recording.samples, as_the_host_codes(run.counts))
    stream = recording.stream
    assert (stream.sampler, stream.missed_ticks, stream.late_ticks, stream.overruns) == ("timer", 0, 0, 0)
    assert b"".join(frames_of(run.wire)) == run.wire


def test_descriptions_come_first_every_five_seconds_and_last():
    wire = capture(seconds=11).wire
    indices = [frame.index_of(data) for data in frames_of(wire, frame.DESCRIPTION)]
    assert indices == [0, pytest.approx(5000, abs=300), pytest.approx(10_000, abs=300), 11_000]
    assert descriptions_of(wire)[1].load_percent == 10  # the virtual ADC takes 100 us a read


@pytest.mark.parametrize("codec", CODEC_NAMES)
def test_every_coder_streams_with_the_heap_locked(codec):
    settings = DeviceSettings(codec=CodecSettings.make(codec))
    run = capture(seconds=5.5, settings=settings, faults=Faults(noise_counts=10), internals=heap_locked())
    assert np.array_equal(heartwire.decode(run.wire).samples, as_the_host_codes(run.counts, codec))


def test_the_locked_heap_does_catch_an_allocation(tmp_path):
    require(find_micropython(), "MicroPython")
    boot = "from heartwire_firmware.lead_off import LeadOff\nLeadOff.poll = lambda self, now_ms: [now_ms]"
    assert b"MemoryError" in capture(seconds=1, **flashed(tmp_path, boot=boot, lock_heap=True)).wire


def test_an_hour_allocates_nothing_and_loses_nothing():
    run = capture(seconds=3600, internals=heap_locked())  # the microsecond counter wraps four times
    recording = heartwire.decode(run.wire)
    assert recording.length == 3_600_000
    assert np.array_equal(recording.samples, as_the_host_codes(run.counts))
    assert (recording.stream.late_ticks, recording.stream.messages) == (0, ())


@pytest.mark.parametrize("stalls", [(), (Span(0.95, 0.1),)])
def test_the_sample_index_wraps(stalls):
    internals = heap_locked(firmware_settings={"first_index": frame.INDEX_MASK - 1000})
    run = capture(seconds=3, settings=lossless(), faults=Faults(stalls=stalls), internals=internals)
    indices = [frame.index_of(data) for data in frames_of(run.wire, frame.SAMPLES)]
    assert indices[0] == frame.INDEX_MASK - 1000
    assert indices[-1] < 2000
    recording = heartwire.decode(run.wire)
    assert (recording.length, len(recording.gaps)) == (3000, len(stalls))
    assert_exact_where_present(recording, run.counts)


@pytest.mark.parametrize("rate_hz", [250, 360, 500, 997])
def test_other_rates_keep_in_step_with_the_timer(rate_hz):
    run = capture(seconds=20, settings=lossless(rate_hz=rate_hz))
    recording = heartwire.decode(run.wire)
    assert (recording.rate_hz, recording.stream.late_ticks) == (rate_hz, 0)
    assert np.array_equal(recording.samples, run.counts)


def test_oversampling_four_times_halves_the_noise():
    clean = capture(seconds=3).counts
    run = capture(seconds=3, settings=lossless(oversample=4), faults=Faults(noise_counts=10))
    assert np.std(heartwire.decode(run.wire).samples - clean) == pytest.approx(5, rel=0.1)
    assert descriptions_of(run.wire)[0].oversample == 4


def test_a_stall_is_a_gap_and_not_a_shorter_interval():
    run = capture(seconds=6, faults=Faults(stalls=(Span(2.4, 0.1),)), internals=heap_locked())
    recording = heartwire.decode(run.wire)
    [gap] = recording.gaps
    assert (gap.start_s, gap.duration_s) == pytest.approx((2.4, 0.1), abs=0.002)
    assert gap.reason == "missed ticks"
    assert recording.stream.missed_ticks == round(gap.duration_s * 1000)
    beats = heartwire.find_beats(recording.samples, 1000)
    assert np.diff(beats) == pytest.approx(np.diff(run.truths[0].beat_times_s) * 1000, abs=3)


@pytest.mark.parametrize("rate_hz", [1000, 250])
def test_after_a_stall_of_any_length_and_phase_samples_are_at_their_true_time(rate_hz):
    rng = np.random.default_rng(0)
    lengths_s = rng.uniform(0.0095, 0.06, 60)
    stalls = tuple(Span(0.1 * n + rng.uniform(0.01, 0.02), length_s) for n, length_s in enumerate(lengths_s))
    faults = Faults(noise_counts=10, stalls=stalls)
    run = capture(seconds=6.1, settings=lossless(rate_hz=rate_hz), faults=faults)
    recording = heartwire.decode(run.wire)
    assert len(recording.gaps) == len(stalls)
    assert_exact_where_present(recording, run.counts)


def test_a_pause_as_long_as_a_garbage_collection_is_late_but_no_gap():
    run = capture(seconds=2, settings=lossless(), faults=Faults(stalls=(Span(1, 0.003),)))
    recording = heartwire.decode(run.wire)
    assert (recording.gaps, recording.stream.late_ticks) == ((), 3)
    assert recording.stream.worst_late_us == pytest.approx(3000, abs=150)
    assert np.array_equal(recording.samples[1003:], run.counts[1003:])


@pytest.mark.parametrize("held_us", [400, 2700])
def test_a_start_that_is_held_up_shifts_no_sample(held_us):
    run = capture(seconds=1, settings=lossless(), internals=Internals(standin={"timer_init_us": held_us}))
    recording = heartwire.decode(run.wire)
    assert (recording.gaps, recording.stream.late_ticks) == ((), 0)
    assert np.array_equal(recording.samples[3:], run.counts[3:])


def test_a_main_loop_that_falls_behind_leaves_a_counted_gap(tmp_path):
    boot = """
import time
from heartwire_firmware.lead_off import LeadOff
pauses_ms = [0] * 500 + [600] + [0] * 100
LeadOff.poll = lambda self, now_ms: time.sleep_ms(pauses_ms.pop())
"""
    run = capture(seconds=3, **flashed(tmp_path, lossless(), boot))
    recording = heartwire.decode(run.wire)
    [gap] = recording.gaps
    assert 0.3 < gap.duration_s < 0.45  # the blocks held the rest
    assert recording.stream.overruns > 0
    assert_exact_where_present(recording, run.counts)


def test_writes_that_are_not_paced_would_hold_up_the_sampler():
    """With the console slower than the firmware is told, the FIFO fills. Told the truth, it never does."""
    faults = Faults(noise_counts=30)
    paced = capture(seconds=3, settings=lossless(baud=38_400), faults=faults)
    internals = Internals(firmware_settings={"baud": 1_000_000})
    hasty = capture(seconds=3, settings=lossless(baud=38_400), faults=faults, internals=internals)
    assert np.array_equal(heartwire.decode(paced.wire).samples, paced.counts)
    assert heartwire.decode(hasty.wire).stream.missed_ticks > 0


def test_no_write_is_longer_than_one_usb_packet():
    with Simulation(settings=lossless()) as board:
        sizes = [len(board.step(duration_s=0.003)) for _ in range(900)]
    assert max(sizes) == 63


def test_control_characters_in_frames_arrive_intact():
    run = capture(seconds=10, settings=lossless(), faults=Faults(noise_counts=10, spikes_per_s=5))
    assert all(run.wire.count(byte) > 5 for byte in b"\x03\x04\x0a\x0d")
    assert np.array_equal(heartwire.decode(run.wire).samples, run.counts)


def test_an_injected_signal_stays_exact_across_a_gap(tmp_path):
    known = np.random.default_rng(0).integers(1500, 2500, 777).astype("<u2")
    (tmp_path / "known.bin").write_bytes(known.tobytes())
    board = flashed(tmp_path, lossless(), changes={"inject": "known.bin"})
    recording = heartwire.decode(capture(seconds=2, faults=Faults(stalls=(Span(1, 0.05),)), **board).wire)
    assert (recording.stream.sampler, len(recording.gaps)) == ("injected", 1)
    assert_exact_where_present(recording, np.resize(known, 2000))
