"""Each fault does what its name says, and nothing else."""

import numpy as np
import pytest

import heartwire
from heartwire.errors import HeartwireError
from heartwire.simulator import Faults, Simulation, Span, capture
from heartwire.simulator.air import Air
from heartwire.simulator.analog import KNEE_COUNT, Pins
from heartwire.simulator.line import Line
from heartwire.simulator.source import Source, built_in_source
from tests.firmware.virtual import assert_exact_where_present, frames_of, lossless, streams_of

SAMPLES = 20_000


@pytest.fixture(scope="module")
def heart():
    return built_in_source(1000, SAMPLES / 1000, node_id=0, seed=0)


def counts_with(source, **faults):
    return Pins(source, Faults(**faults), 1000, reads=1, node_id=0).counts(SAMPLES).astype(int)


def added_by(source, **faults):
    return counts_with(source, **faults) - counts_with(source)


def strongest(values):
    """The frequency and amplitude of the largest line of the spectrum."""
    spectrum = np.abs(np.fft.rfft(values - values.mean())) * 2 / len(values)
    return spectrum.argmax() * 1000 / len(values), spectrum.max()


def test_noise_has_the_size_asked_for_and_follows_the_seed(heart):
    noise = added_by(heart, noise_counts=10)
    assert noise.std() == pytest.approx(10, rel=0.03)
    assert np.array_equal(noise, added_by(heart, noise_counts=10))
    assert not np.array_equal(noise, added_by(heart, noise_counts=10, seed=1))


def test_spikes_are_single_wild_readings(heart):
    added = added_by(heart, spikes_per_s=5)
    assert np.count_nonzero(added) == pytest.approx(100, abs=30)
    assert np.abs(added[added != 0]).min() >= 149


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_is_a_sine_at_the_mains_frequency(heart, mains_hz):
    assert strongest(added_by(heart, hum_counts=100, hum_hz=mains_hz)) == pytest.approx(
        (mains_hz, 100), abs=1
    )


def test_wander_is_slow(heart):
    added = added_by(heart, wander_counts=100)
    assert strongest(added)[0] < 0.5
    assert 80 < np.abs(added).max() <= 101


def test_only_a_fault_reaches_the_rail(heart):
    assert counts_with(heart).max() < KNEE_COUNT
    assert 0.005 < np.mean(counts_with(heart, clipping=True) == 4095) < 0.1
    assert (counts_with(heart, railed=True) == 4095).all()


def test_a_floating_pin_carries_no_heart(heart):
    floating = counts_with(heart, floating=True)
    assert floating.std() > 300
    assert abs(np.corrcoef(floating, counts_with(heart))[0, 1]) < 0.1


def test_the_adc_is_straight_up_to_2450_mv_and_bent_above():
    ideal = np.linspace(0, 4095, SAMPLES)
    error = counts_with(Source(ideal, 0, SAMPLES)) - ideal
    assert np.abs(error[ideal < KNEE_COUNT]).max() <= 0.5
    assert error.max() > 200


def test_a_restart_cuts_a_frame_prints_boot_text_and_counts_anew():
    run = capture(seconds=4, settings=lossless(), faults=Faults(restarts_s=(2,)))
    before, _, _ = run.wire.partition(b"ets Jul")
    assert len(b"".join(frames_of(before))) < len(before)
    first, second = map(heartwire.decode, streams_of(run.wire))
    assert_exact_where_present(first, run.counts)
    assert np.array_equal(second.samples, run.counts[run.truths[0].stream_starts[1] :])
    assert heartwire.decode(run.wire).stream.restarts == 1


def test_an_unplugged_board_is_silent_and_then_boots():
    with Simulation(faults=Faults(unplugs=(Span(1, 2),))) as board:
        assert frames_of(board.step(duration_s=1))
        assert (board.step(duration_s=1.9), board.plugged) == (b"", False)
        later = board.step(duration_s=1)
    assert later.startswith(b"ets Jul")
    assert frames_of(later)


def test_a_silent_board_says_nothing_and_a_bootloader_says_so():
    assert capture(seconds=1, faults=Faults(silent=True)).wire == b""
    assert capture(seconds=1, faults=Faults(bootloader=True)).wire.endswith(b"waiting for download\r\n")


def test_the_line_damages_the_share_of_bytes_asked_for():
    line = Line(0.01, seed=0)
    carried = [line.carry(b"\x55") for _ in range(10_000)]
    damaged = [each for each in carried if each != b"\x55"]
    assert len(damaged) == pytest.approx(100, abs=30)
    assert set(map(len, damaged)) == {0, 1, 2}


def test_line_errors_cost_frames_and_change_no_sample():
    run = capture(seconds=10, settings=lossless(), faults=Faults(line_errors=0.001))
    recording = heartwire.decode(run.wire)
    assert recording.gaps
    assert_exact_where_present(recording, run.counts)


def heard_through(**faults):
    """The numbers of 200 packets, sent 10 ms apart, in the order that they arrive."""
    air, address = Air(Faults(**faults)), bytes(6)
    heard = air.receive(address, 0, 1000)
    for number in range(200):
        air.send(b"sender", address + bytes([1, 0, 0, 0, 0, 1, number]), number * 10_000)
    heard += air.receive(address, 10**7, 10**6)
    return list(heard[12::13])


def test_the_radio_loses_repeats_delays_and_falls_silent():
    every = list(range(200))
    assert heard_through() == every
    assert len(heard_through(radio_loss=0.25)) == pytest.approx(150, abs=20)
    assert len(heard_through(radio_duplicates=0.25)) == pytest.approx(250, abs=20)
    delayed = heard_through(radio_reordering=0.25)
    assert sorted(delayed) == every != delayed
    assert heard_through(radio_outages=(Span(0.5, 1),)) == every[:50] + every[150:]


@pytest.mark.parametrize(
    ("faults", "reason"),
    [
        ({"noise_counts": float("nan")}, "from 0 to 4096"),
        ({"radio_loss": 10}, "from 0 to 1"),
        ({"lead_off": (Span(-1, 1),)}, "seconds from 0 up"),
        ({"stalls": (Span(1, 1000),)}, "given in seconds"),
    ],
)
def test_impossible_faults_are_refused(faults, reason):
    with pytest.raises(HeartwireError, match=reason):
        Faults(**faults)
