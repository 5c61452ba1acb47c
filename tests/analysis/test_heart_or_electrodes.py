"""A long silence, and fast, wide waves, may be the heart: they are listed, and no electrode is blamed."""

import numpy as np
import pytest

import heartwire
from heartwire.analysis import Monitor
from heartwire.analysis.results import HEART_KINDS
from heartwire.signals import FULL_SCALE, MID_SCALE, NORMAL_BEAT, ecg_from_beats
from tests.analysis.hearts import ADC, R_COUNTS, RATE_HZ, analysed, ecg, sine, unusable, watched
from tools.bench.quality import flutter

BEFORE = [800] * 25  # ends at 20.5 s


def silence(seconds, rate_hz=RATE_HZ):
    return ecg([*BEFORE, 1000 * seconds, *BEFORE], rate_hz)


def fluttering(seconds, wave_hz=4.0, rate_hz=RATE_HZ):
    counts = silence(seconds + 1, rate_hz)
    length = round(seconds * rate_hz)
    waves = sine(wave_hz, length, rate_hz) + 0.2 * sine(2 * wave_hz, length, rate_hz)
    counts[21 * rate_hz :][:length] += 0.6 * R_COUNTS * waves * (1 + 0.3 * sine(0.3, length, rate_hz))
    return counts


def listed(analysis, kind):
    return [(one.start_s, one.duration_s) for one in analysis.episodes if one.kind == kind]


def blames_the_electrodes(analysis):
    return any("heck the electrodes" in text or "swap" in text for text in analysis.warnings)


@pytest.mark.parametrize("rate_hz", [50, 250, 1000])
@pytest.mark.parametrize("seconds", [11, 20, 90])
def test_a_long_silence_on_a_live_baseline_is_listed_first(seconds, rate_hz):
    result = analysed(silence(seconds, rate_hz), rate_hz)
    assert listed(result, "no-beats") == [pytest.approx((20.5, seconds), abs=0.05)]
    assert f"{seconds} s on a live baseline: the heart or the electrodes" in result.warnings[0]
    assert [span.kind for span in unusable(result)] == ["no-beats"]
    assert (result.findings[0].kind, blames_the_electrodes(result)) == ("no-beats", False)


def test_a_silence_that_never_ends_is_one_episode_across_chunks():
    counts = ecg([*BEFORE, 4_000_000], 100)[: 3900 * 100]
    assert listed(analysed(counts, 100), "no-beats") == [pytest.approx((20.5, 3879.5), abs=0.5)]


def test_p_waves_that_go_on_alone_are_no_beats():
    counts = silence(20)
    p_waves = ecg_from_beats(np.arange(21.3, 40, 0.8), len(counts) / RATE_HZ, RATE_HZ, NORMAL_BEAT[:1])
    result = analysed(counts + 2 * R_COUNTS * p_waves)
    assert (result.beats, listed(result, "no-beats")) == (52, [pytest.approx((20.5, 20), abs=0.05)])


def test_a_silence_goes_on_through_lost_frames_steady_hum_and_wander():
    counts = silence(20)
    counts += 100 * sine(50, len(counts)) + 300 * sine(0.2, len(counts))
    counts[30 * RATE_HZ :][:64] = np.nan
    assert listed(analysed(counts), "no-beats") == [pytest.approx((20.5, 20), abs=0.1)]


@pytest.mark.parametrize("seconds", [5, 20])
@pytest.mark.parametrize("kind", ["hum", "clipped", "flat"])
def test_a_silence_with_a_sign_of_a_loose_electrode_is_a_fault(kind, seconds):
    counts, off = silence(seconds), slice(21 * RATE_HZ, (20 + seconds) * RATE_HZ)
    humming = counts[off] + 200 * sine(50, len(counts[off]))
    counts[off] = {"hum": humming, "clipped": FULL_SCALE, "flat": MID_SCALE}[kind]
    result = analysed(counts)
    assert (result.episodes, [span.kind for span in unusable(result)]) == ((), [kind])


@pytest.mark.parametrize(("wave_hz", "rate_hz"), [(3, 50), (4, 250), (5.5, 1000)])
def test_flutter_is_listed_with_its_pace(wave_hz, rate_hz):
    result = analysed(fluttering(15, wave_hz, rate_hz), rate_hz)
    assert listed(result, "fast-wide") == [pytest.approx((21, 15), abs=1.5)]
    assert f"about {60 * wave_hz:.0f} a minute: the heart or movement" in result.warnings[0]
    assert not blames_the_electrodes(result)


def test_wide_beats_at_160_are_listed_and_are_no_swapped_electrodes():
    result = analysed(ecg([850] * 46 + [375] * 80, wide=range(47, 127)))
    assert (result.polarity, blames_the_electrodes(result)) == ("upright", False)
    assert result.findings[0].kind in ("fast-wide", "v-run")
    assert (result.findings[0].start_s, result.findings[0].duration_s) == pytest.approx((40, 30), abs=2)


@pytest.mark.parametrize("bpm", [150, 200])
def test_a_fast_heart_with_narrow_beats_is_only_fast(bpm):
    assert [one.kind for one in analysed(ecg([60_000 / bpm] * 100)).episodes] == ["fast"]


def test_a_tremor_through_which_the_beats_go_on_is_not_listed():
    counts = ecg(BEFORE * 2)
    result = analysed(counts + 0.25 * R_COUNTS * sine(4.7, len(counts)))
    assert (listed(result, "fast-wide"), result.heart_rate_bpm) == ([], pytest.approx(75, abs=0.5))


@pytest.mark.parametrize(("kind", "counts"), [("no-beats", silence(40)), ("fast-wide", fluttering(39))])
def test_both_show_live_for_as_long_as_they_last(kind, counts):
    statuses = watched(counts)
    assert {one.quality for one in statuses[2 * 27 : 2 * 60]} == {kind}
    assert {one.quality for one in statuses} == {"starting", "good", kind}
    assert "may be the heart" in statuses[2 * 50].advice
    assert (statuses[-1].quality, statuses[-1].advice) == ("good", "")
    monitor = Monitor(RATE_HZ, ADC)
    monitor.feed(counts)
    [episode] = monitor.episodes
    assert (episode.kind, episode.start_s) == (kind, pytest.approx(20.7, abs=1))
    assert episode.duration_s == pytest.approx(40, abs=3)


def test_the_flutter_of_a_real_heart_is_listed(shared_data):
    figures = flutter(shared_data)
    assert figures["listed_percent"] >= 80
    assert figures["listed_outside_it_s"] < 30
    result = heartwire.analyze(heartwire.read(shared_data / "mitdb" / "207.hea"))
    assert (result.findings[0].kind in HEART_KINDS, blames_the_electrodes(result)) == (True, False)
