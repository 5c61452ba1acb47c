import numpy as np
import pytest

import heartwire
from heartwire.analysis import Quality
from heartwire.analysis.chunks import scan
from heartwire.analysis.quality.rate_support import supports_a_rate
from heartwire.doctor.measurements import measure_signal
from heartwire.signals import FULL_SCALE, MID_SCALE, NORMAL_BEAT, Wave
from tests.analysis.hearts import (
    R_COUNTS,
    RATE_HZ,
    analysed,
    beat_times,
    beatless_signals,
    clean_series,
    ecg,
    recorded,
    sine,
    unusable,
)
from tests.wire import decode_frames, ecg_counts, is_samples, stream_frames

STEADY = [800] * 74  # a minute


@pytest.mark.parametrize("rate_hz", [50, 64, 100, 128, 360, 2000])
@pytest.mark.parametrize("bpm", [35, 75, 180])
def test_clean_ecg_is_usable_at_any_rate(rate_hz, bpm):
    result = analysed(ecg([60_000 / bpm] * 30, rate_hz), rate_hz)
    assert result.heart_rate_bpm == pytest.approx(bpm, abs=0.2)
    assert (result.beats, result.quality.verdict) == (31, "good")
    assert (result.hrv.rmssd_ms is None) == (rate_hz < 100)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_as_large_as_the_r_wave_is_named_and_usable(mains_hz):
    counts = ecg(STEADY, 1000)
    result = analysed(counts + R_COUNTS * sine(mains_hz, len(counts), 1000), 1000)
    assert result.heart_rate_bpm == pytest.approx(75, abs=0.1)
    assert (result.quality.hum_hz, result.quality.verdict) == (mains_hz, "good")
    assert any(f"{mains_hz} Hz mains hum" in warning for warning in result.warnings)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_that_clips_is_named_and_withholds_the_rate(mains_hz):
    counts = ecg(STEADY, 1000)
    result = analysed(counts + 3000 * sine(mains_hz, len(counts), 1000), 1000)
    assert result.heart_rate_bpm is None
    assert {span.kind for span in unusable(result)} == {"clipped"}
    assert any(f"{mains_hz} Hz mains hum" in warning for warning in result.warnings)


def test_clipped_r_peaks_are_usable():
    result = analysed(MID_SCALE + 3 * (ecg(STEADY) - MID_SCALE))
    assert result.heart_rate_bpm == pytest.approx(75, abs=0.1)
    assert {(span.kind, span.usable) for span in result.quality.spans} == {("clipped", True)}


def test_lead_off_is_said_in_words_and_is_no_pause():
    counts = ecg(STEADY)
    off = np.arange(len(counts)) // (10 * RATE_HZ) == 2
    result = analysed(np.where(off, FULL_SCALE, counts), lead_off=off)
    assert [(span.kind, span.start_s, span.duration_s) for span in unusable(result)] == [("lead-off", 20, 10)]
    assert any("electrode was off" in warning for warning in result.warnings)
    assert (result.min_heart_rate_bpm, result.episodes) == (pytest.approx(75, abs=0.1), ())


def test_an_inverted_lead_has_the_same_beats():
    upright, inverted = analysed(ecg(STEADY)), analysed(2 * MID_SCALE - ecg(STEADY))
    assert (upright.polarity, inverted.polarity) == ("upright", "inverted")
    assert inverted.beat_times_s == pytest.approx(upright.beat_times_s, abs=0.001)
    assert any("inverted" in warning for warning in inverted.warnings)


def test_t_waves_taller_than_r_are_no_beats():
    waves = (*NORMAL_BEAT[:4], Wave("T", 1.5 * 0.7, 0.3, 0.045))
    result = analysed(ecg([1000] * 40, waves=waves))
    assert result.heart_rate_bpm == pytest.approx(60, abs=0.1)
    assert result.beat_times_s == pytest.approx(beat_times([1000] * 40), abs=0.005)


@pytest.mark.parametrize(("start_s", "stop_s"), [(0, 45), (20, 40)])
@pytest.mark.parametrize("kind", ["flat", "noise"])
def test_a_bad_stretch_holds_no_beats_and_spoils_nothing_else(kind, start_s, stop_s):
    counts, bad = ecg(STEADY), slice(start_s * RATE_HZ, stop_s * RATE_HZ)
    counts[bad] = MID_SCALE if kind == "flat" else beatless_signals(60, RATE_HZ)["white noise"][bad]
    result = analysed(counts)
    assert not ((result.beat_times_s > start_s + 0.2) & (result.beat_times_s < stop_s - 0.2)).any()
    assert [span.kind for span in unusable(result)] == [kind]
    assert result.quality.usable_s == pytest.approx(60 - (stop_s - start_s), abs=2.5)
    assert (result.heart_rate_bpm, result.episodes) == (pytest.approx(75, abs=0.2), ())


def test_losing_a_fifth_of_the_frames_keeps_the_heart_rate():
    frames = stream_frames(ecg_counts(10))
    for seed in range(30):
        rng = np.random.default_rng(seed)
        result = heartwire.analyze(
            decode_frames(f for f in frames if not is_samples(f) or rng.random() > 0.2)
        )
        assert result.heart_rate_bpm == pytest.approx(72, abs=5), seed
        assert (result.ectopic_beats, result.missed_beats) == (0, 0), seed
        assert {span.kind for span in unusable(result)} <= {"gap", "short"}, seed


def test_beats_with_a_gap_between_every_two_give_no_rate():
    counts = ecg(STEADY)
    counts[np.rint((beat_times(STEADY)[:-1] + 0.5) * RATE_HZ).astype(int)] = np.nan
    result = analysed(counts)
    assert (result.beats, result.heart_rate_bpm) == (75, None)
    assert "a gap or noise lies between every two" in result.warnings[0]


def test_no_beat_is_lost_or_doubled_where_a_long_recording_is_cut_into_chunks():
    result = analysed(ecg([800] * 4500, 100), 100)
    assert (result.beats, len(result.rr.ms), result.quality.usable_percent) == (4501, 4500, 100)


def test_measuring_an_ecg_finds_its_size_noise_and_hum():
    counts = ecg([800] * 12, 1000, noise=10)
    measures = measure_signal(recorded(counts + 150 * sine(50, len(counts), 1000), 1000))
    assert (measures.state, measures.hum_hz) == ("ecg", 50)
    assert measures.hum_amplitude == pytest.approx(150, rel=0.05)
    assert measures.noise_rms == pytest.approx(10, rel=0.2)
    assert measures.qrs_height == pytest.approx(np.ptp(ecg([800], 1000, noise=0)), rel=0.05)


@pytest.mark.parametrize(
    ("level", "state"), [(FULL_SCALE, "railed"), (MID_SCALE, "flat"), (np.nan, "no data"), (None, "floating")]
)
def test_measuring_names_an_input_without_ecg(level, state):
    counts = np.full(10 * RATE_HZ, level) if level else beatless_signals(10, RATE_HZ)["floating input"]
    assert measure_signal(recorded(counts)).state == state


def test_beats_that_wander_carries_into_a_rail_are_kept_and_are_not_ectopic():
    counts = ecg([860] * 45, 160)
    times_s = np.arange(len(counts)) / 160
    for centre_s, size in ((5.6, 1700), (11.2, -2300), (17.5, 1700), (23.3, -2300)):
        counts += size * np.exp(-(((times_s - centre_s) / 0.7) ** 2))
    result = analysed(counts, 160)
    assert (result.beats, result.ectopic_beats, unusable(result)) == (46, 0, [])
    assert result.heart_rate_bpm == pytest.approx(69.8, abs=0.1)


def test_only_the_time_at_a_rail_is_called_clipped():
    counts = ecg([800] * 15)
    counts[4 * RATE_HZ : round(4.75 * RATE_HZ)] = FULL_SCALE
    spans = analysed(counts).quality.spans
    assert {span.kind for span in spans} == {"clipped"}
    assert (spans[0].start_s, spans[-1].start_s + spans[-1].duration_s) == pytest.approx((4, 4.75), abs=0.25)


@pytest.mark.parametrize("rate_hz", [200, 250, 1000])
def test_a_short_gap_just_after_a_beat_loses_no_interval(rate_hz):
    counts = ecg(STEADY, rate_hz)
    for beat_s in beat_times(STEADY)[5::7]:
        counts[round((beat_s + 0.12) * rate_hz) : round((beat_s + 0.2) * rate_hz)] = np.nan
    result = analysed(counts, rate_hz)
    assert (result.hrv.intervals, {span.kind for span in unusable(result)}) == (74, {"gap"})


def test_rate_hrv_and_shape_are_judged_apart():
    rng, shares = np.random.default_rng(0), []
    for size in (0.01, 0.16):
        counts = ecg(STEADY)
        counts += size * R_COUNTS * np.convolve(rng.normal(size=len(counts)), np.ones(4) / 2, "same")
        beats, _, _ = scan(recorded(counts), 0, len(counts), "neural")
        shares.append((len(beats) / 75, beats.precise.mean(), beats.clear.mean()))
    assert shares[0] == (1, 1, 1)
    kept, _, clear = shares[1]
    assert (kept > 0.9, clear < 0.3) == (True, True)


def test_peaks_that_all_clip_alike_keep_their_timing_and_shape():
    counts = MID_SCALE + 3 * (ecg(STEADY) - MID_SCALE)
    beats, _, _ = scan(recorded(counts), 0, len(counts), "neural")
    assert (len(beats), beats.precise.all(), beats.clear.all()) == (75, True, True)


@pytest.mark.parametrize("seed", range(8))
def test_no_artefact_spoils_beats_for_long_after_it(seed):
    rng, counts = np.random.default_rng(seed), ecg(STEADY)
    first, length = rng.integers(2) * 10 * RATE_HZ, rng.integers(RATE_HZ, 25 * RATE_HZ)
    artefacts = list(beatless_signals(25, RATE_HZ).values())
    counts[first : first + length] = artefacts[rng.integers(len(artefacts))][:length]
    after_s, beats_s = (first + length) / RATE_HZ + 4, analysed(counts).beat_times_s
    assert beats_s[beats_s > after_s] == pytest.approx(
        beat_times(STEADY)[beat_times(STEADY) > after_s], abs=0.01
    )


@pytest.mark.parametrize(
    ("intervals_ms", "precise", "supported"),
    [
        ([520, 1280] * 50, 0.6, False),  # a quarter of an uneven rhythm is lost
        ([900] * 100, 0.6, True),
        ([900] * 30, 0.6, False),  # three quarters of an even one
        ([900] * 30, 1.0, True),  # but what is left is clean
    ],
)
def test_what_noise_leaves_of_two_minutes_gives_a_rate_only_if_it_is_typical(
    intervals_ms, precise, supported
):
    quality = Quality("partly usable", 0, 0, None, 0, ())
    assert (
        supports_a_rate(clean_series(intervals_ms), np.arange(100) < 100 * precise, quality, 120) == supported
    )
