import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from heartwire import find_beats
from heartwire.beats import detect_beats
from heartwire.errors import HeartwireError
from heartwire.signals import NORMAL_BEAT, Wave, bench_signal, ecg_from_beats, synthetic_ecg

RATE_HZ = 250
ECG = synthetic_ecg(30, RATE_HZ)
WIDE_BEAT = (Wave("R", -1.0, 0.0, 0.04), Wave("T", 0.35, 0.32, 0.06))
PACED_BEAT = (Wave("atrial spike", 0.4, -0.24, 0.002), Wave("spike", 0.8, -0.07, 0.002), *WIDE_BEAT)


def noise(count, size=1.0):
    return np.random.default_rng(0).normal(0, size, count)


def assert_finds(signal, rate_hz, times_s, within_s=0.01):
    found_s = find_beats(signal, rate_hz) / rate_hz
    assert len(found_s) == len(times_s)
    assert np.abs(found_s - times_s).max() <= within_s


@pytest.mark.parametrize("rate_hz", [50, 54, 100, 128, 257, 360, 880.5, 1000, 2000, 44_100])
def test_any_sample_rate(rate_hz):
    ecg = synthetic_ecg(20, rate_hz)
    assert_finds(ecg.mv, rate_hz, ecg.beat_times_s, max(0.004, 0.8 / rate_hz))


@pytest.mark.parametrize("noise_mv", [0, 0.02])
@pytest.mark.parametrize("bpm", [20, 30, 45, 100, 150, 200, 250])
def test_any_heart_rate(bpm, noise_mv):
    times_s = np.arange(0.4, 29.7, 60 / bpm)
    assert_finds(ecg_from_beats(times_s, 30, 500) + noise(15_000, noise_mv), 500, times_s)


@pytest.mark.parametrize("scale", [1e-300, 1e-30, 1e-3, 4096, 1e30, 1e300, -1, -1e200])
def test_scale_and_polarity_move_no_beat(scale):
    plain, scaled = detect_beats(ECG.mv, RATE_HZ), detect_beats((ECG.mv + 100) * scale, RATE_HZ)
    assert scaled.times_s == pytest.approx(plain.times_s, abs=1e-6)
    assert scaled.heights / scale == pytest.approx(plain.heights, rel=1e-6)
    assert (plain.polarity, scaled.polarity) == (1, np.sign(scale))


@pytest.mark.parametrize("dtype", ["u1", "i2", ">i2", "u2", "i8", "u8", "f2", "f4", np.longdouble, object])
def test_any_type_of_number(dtype):
    assert_finds(np.rint(200 * ECG.mv + 60).astype(dtype), RATE_HZ, ECG.beat_times_s)


@pytest.mark.parametrize(
    "wrap", [list, tuple, np.atleast_2d, lambda mv: mv[:, None], lambda mv: np.repeat(mv, 2)[::2]]
)
def test_any_container_of_one_channel(wrap):
    assert_finds(wrap(ECG.mv), np.int16(RATE_HZ), ECG.beat_times_s)


def test_the_signal_is_left_as_it_was():
    signal = np.where(np.arange(len(ECG.mv)) % 999, ECG.mv, np.nan)
    signal.flags.writeable = False
    assert_finds(signal, RATE_HZ, ECG.beat_times_s)


@pytest.mark.parametrize("t_width_s", [0.03, 0.04, 0.06])
@pytest.mark.parametrize("t_height", [1.5, -1.5])
def test_t_waves_taller_than_r_are_not_beats(t_height, t_width_s):
    times_s = np.arange(0.5, 30)
    waves = Wave("R", 1.0, 0.0, 0.011), Wave("T", t_height, 0.3, t_width_s)
    assert_finds(ecg_from_beats(times_s, 30, 360, waves), 360, times_s)


@pytest.mark.parametrize("waves", [WIDE_BEAT, PACED_BEAT], ids=["wide", "paced"])
@pytest.mark.parametrize("bpm", [35, 70, 110])
def test_wide_and_paced_rhythms(waves, bpm):
    times_s = np.arange(0.6, 29.5, 60 / bpm)
    assert_finds(ecg_from_beats(times_s, 30, 500, waves) + noise(15_000, 0.005), 500, times_s, 0.1)


def test_ectopic_beats_are_found_and_look_unlike_the_rest():
    slots_s = np.arange(0.5, 29.5, 0.8)
    early = np.arange(len(slots_s)) % 5 == 4
    times_s = slots_s - 0.3 * early
    mv = ecg_from_beats(times_s[~early], 30, 500) + ecg_from_beats(times_s[early], 30, 500, WIDE_BEAT)
    assert_finds(mv, 500, times_s, 0.03)
    beats = detect_beats(mv, 500)
    assert beats.similarity[early].max() < 0.7 < 0.95 < beats.similarity[~early][1:].min()
    assert beats.widths_s[early].min() > 2 * beats.widths_s[~early].max()


def test_an_irregular_rhythm():
    times_s = np.cumsum(np.random.default_rng(1).uniform(0.3, 1.3, 70))
    mv = ecg_from_beats(times_s, times_s[-1] + 0.5, 128, NORMAL_BEAT[1:])
    assert_finds(mv + 0.04 * np.sin(2 * np.pi * 6 / 128 * np.arange(len(mv))), 128, times_s)


def test_p_waves_in_a_pause_are_not_beats():
    slots_s = np.arange(0.5, 29.5, 0.8)
    conducted_s = np.delete(slots_s, [10, 20, 21, 22, 23])
    mv = ecg_from_beats(slots_s, 30, 500, NORMAL_BEAT[:1]) + ecg_from_beats(
        conducted_s, 30, 500, NORMAL_BEAT[1:]
    )
    assert_finds(mv + noise(len(mv), 0.005), 500, conducted_s)


@pytest.mark.parametrize("gain", [0.1, 10])
def test_a_sudden_change_of_gain_costs_two_beats_at_most(gain):
    mv = ECG.mv * np.where(np.arange(len(ECG.mv)) < 15 * RATE_HZ, 1, gain)
    found_s = find_beats(mv, RATE_HZ) / RATE_HZ
    assert len(ECG.beat_times_s) - 2 <= len(found_s) <= len(ECG.beat_times_s)
    assert np.abs(found_s[:, None] - ECG.beat_times_s).min(axis=1).max() < 0.01


def test_clipped_peaks_are_marked_in_the_middle():
    assert_finds(ECG.mv.clip(max=0.35), RATE_HZ, ECG.beat_times_s, 0.005)


@pytest.mark.parametrize("phase", np.linspace(0, 2 * np.pi, 6, endpoint=False))
@pytest.mark.parametrize(("hum_hz", "hum_mv"), [(50, 0.7), (60, 0.7), (30, 0.07)])
def test_hum_gives_no_beat_at_either_end(hum_hz, hum_mv, phase):
    times_s = np.arange(0.6, 9.6, 0.85)
    hum = hum_mv * np.sin(2 * np.pi * hum_hz / 1000 * np.arange(10_000) + phase)
    assert_finds(ecg_from_beats(times_s, 10, 1000) + hum, 1000, times_s)


@pytest.mark.parametrize(("rate_hz", "jitter_s"), [(100, 0.0005), (250, 0.0002), (1000, 0.0002)])
def test_times_are_finer_than_a_sample(rate_hz, jitter_s):
    ecg = synthetic_ecg(60, rate_hz)
    assert np.std(detect_beats(ecg.mv, rate_hz).times_s - ecg.beat_times_s) < jitter_s


def test_marks_do_not_hop_between_equal_r_and_s_waves():
    times_s = np.arange(0.5, 59.5, 0.8)
    waves = Wave("R", 0.5, 0.0, 0.011), Wave("S", -0.5, 0.035, 0.011), *NORMAL_BEAT[-2:]
    counts = bench_signal(ecg_from_beats(times_s, 60, 1000, waves), 1000, kind="hum")
    assert np.std(detect_beats(counts, 1000).times_s - times_s) < 0.001


@pytest.mark.parametrize("level", [0, 2048, -1e9])
def test_a_constant_has_no_beats(level):
    assert len(find_beats(np.full(60 * RATE_HZ, level), RATE_HZ)) == 0


@pytest.mark.parametrize("filler", [0.0, np.nan, np.inf, -np.inf, 1e308])
@pytest.mark.parametrize(("start_s", "stop_s"), [(0, 45), (20, 40), (50, 60)])
def test_flat_spans_and_gaps_hold_no_beats_and_cost_none(start_s, stop_s, filler):
    times_s = np.arange(0.4, 60, 1.0)
    mv = ecg_from_beats(times_s, 60, RATE_HZ)
    mv[start_s * RATE_HZ : stop_s * RATE_HZ] = filler
    assert_finds(mv, RATE_HZ, times_s[(times_s < start_s) | (times_s > stop_s)])


def test_a_new_level_after_a_gap_is_not_a_beat():
    times_s = np.arange(0.4, 20, 1.0)
    mv = ecg_from_beats(times_s, 20, RATE_HZ)
    mv[10 * RATE_HZ :] += 50
    mv[10 * RATE_HZ - 30 : 10 * RATE_HZ] = np.nan
    assert_finds(mv, RATE_HZ, times_s)


def test_flags_masks_and_none_mark_gaps_as_nan_does():
    valid = np.arange(len(ECG.mv)) // 1000 != 3
    expected = find_beats(np.where(valid, ECG.mv, np.nan), RATE_HZ).tolist()
    assert 0 < len(expected) < len(ECG.beat_times_s)
    assert detect_beats(ECG.mv, RATE_HZ, valid).indices.tolist() == expected
    assert find_beats(np.ma.array(ECG.mv, mask=~valid), RATE_HZ).tolist() == expected
    assert find_beats(np.where(valid, ECG.mv, None).tolist(), RATE_HZ).tolist() == expected


@pytest.mark.parametrize("signal", [[], [5], np.zeros(125), np.full(1000, np.nan), np.empty((0, 1))])
def test_short_or_empty_input_gives_an_empty_array_of_indices(signal):
    found = find_beats(signal, RATE_HZ)
    assert (found.shape, found.dtype) == ((0,), np.int64)


def test_one_beat_is_enough():
    assert_finds(ecg_from_beats([0.4], 1, RATE_HZ), RATE_HZ, [0.4])


def test_hours_of_noise_give_almost_no_beats():
    assert len(find_beats(noise(8 * 3600 * 100), 100)) < 8 * 60


@pytest.mark.parametrize("tone_hz", [0.3, 10, 50, 60])
def test_a_steady_tone_has_no_beats(tone_hz):
    assert len(find_beats(np.sin(2 * np.pi * tone_hz / 1000 * np.arange(30_000)), 1000)) == 0


def test_a_long_signal_is_not_copied():
    counts = np.tile(bench_signal(ECG.mv, RATE_HZ), 240)
    find_beats(counts[:5000], 1000)
    tracemalloc.start()
    try:
        found = find_beats(counts, 1000)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(found) > 235 * len(ECG.beat_times_s)
    assert peak_bytes < counts.nbytes / 3


@settings(max_examples=150)
@given(arrays(np.float64, st.integers(0, 400)), st.sampled_from([40, 77.7, 250]))
def test_any_numbers_give_ordered_beats_on_real_samples(signal, rate_hz):
    beats = detect_beats(signal, rate_hz)
    assert (np.diff(beats.indices) > 0).all()
    assert (beats.indices >= 0).all()
    assert np.isfinite(signal[beats.indices]).all()
    assert np.isfinite(beats.times_s).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((500, 2)), 250), r"shape \(500, 2\). Give one channel"),
        (("ecg.csv", 250), "heartwire.read"),
        ((None, 250), "real numbers"),
        ((np.zeros(9, complex), 250), "real numbers"),
        (([[1, 2], [3]], 250), "sequence of numbers"),
        (([10**400], 250), "sequence of numbers"),
        ((ECG.mv, 0.004), "samples a second"),
        ((ECG.mv, np.nan), "from 40 to"),
        ((ECG.mv, "250"), "from 40 to"),
        ((ECG.mv, 250, [True]), "1 flags for 7500 samples"),
        ((ECG.mv, 250, None, "best"), "neural or reference"),
    ],
)
def test_bad_input_is_refused_in_words(arguments, message):
    with pytest.raises(HeartwireError, match=message):
        detect_beats(*arguments)
