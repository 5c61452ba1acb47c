import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heartwire import Recording
from heartwire.errors import HeartwireError
from heartwire.recording import Part
from heartwire.signals import BeatShape, bench_signal, ecg_of_shape, fibrillating_ecg, synthetic_ecg
from heartwire.waves import find_waves, mark_average_beat, mark_recording, mark_waves
from heartwire.waves.wave_scoring import typical_ms

SECONDS = 14
USUAL = BeatShape()


def heart(shape=USUAL, bpm=70, rate_hz=500):
    times_s = synthetic_ecg(SECONDS - 0.3, 100, bpm=bpm).beat_times_s
    return ecg_of_shape(times_s, SECONDS, rate_hz, shape), times_s


def assert_marks(waves, shape, within_ms=12):
    for name, offset_s in shape.marks_s().items():
        errors_ms = 1000 * (getattr(waves, name) - waves.r_s - offset_s)[1:-1]
        assert np.abs(errors_ms).max() < within_ms * (1.5 if name == "t_off_s" else 1), name


@pytest.mark.parametrize("rate_hz", [125, 128, 250, 333.3, 1000, 8000])
def test_marks_lie_on_the_waves_edges_at_any_rate(rate_hz):
    mv, times_s = heart(rate_hz=rate_hz)
    waves = find_waves(mv, rate_hz)
    np.testing.assert_allclose(waves.r_s, times_s, atol=0.004)
    assert_marks(waves, USUAL)


@pytest.mark.parametrize(
    ("bpm", "shape"),
    [
        (35, BeatShape(qt_ms=480)),
        (120, BeatShape(pr_ms=140, qt_ms=310)),
        (55, BeatShape(pr_ms=340)),
        (70, BeatShape(p_ms=85, pr_ms=105)),
        (50, BeatShape(qt_ms=600)),
        (70, BeatShape(qrs_ms=150, qt_ms=450)),
        (70, BeatShape(p_mv=-0.08, t_mv=-0.2)),
        (70, BeatShape(t_mv=0.8)),
    ],
)
def test_marks_follow_the_heart(bpm, shape):
    mv, times_s = heart(shape, bpm)
    assert_marks(mark_waves(mv, 500, times_s), shape, within_ms=16)


@pytest.mark.parametrize(
    ("gain", "offset"), [(-1, 0), (1365, 2048), (1e-6, 0), (1e200, 0), (-1e-200, 0), (1, 1e6)]
)
def test_scale_offset_and_polarity_change_nothing(gain, offset):
    mv, times_s = heart()
    expected = mark_waves(mv, 500, times_s).table()
    np.testing.assert_allclose(mark_waves(gain * mv + offset, 500, times_s).table(), expected, atol=1e-4)


def test_the_front_end_with_noise_and_hum_hardly_moves_the_intervals():
    mv, _ = heart()
    before, after = find_waves(mv, 500), find_waves(bench_signal(mv, 500, kind="hum"), 1000)
    for name in "p_ms", "pr_ms", "qrs_ms", "qt_ms":
        assert np.median(getattr(after, name)[1:-1]) == pytest.approx(
            np.median(getattr(before, name)[1:-1]), abs=7
        )


@pytest.mark.parametrize("bpm", [45, 75, 120])
def test_no_p_wave_gives_no_pr(bpm):
    mv, times_s = heart(BeatShape(p_mv=0, qt_ms=400 * (60 / bpm) ** 0.4), bpm)
    waves = mark_waves(bench_signal(mv, 500, 500, "noisy"), 500, times_s)
    assert np.isnan(waves.pr_ms[1:]).all()
    assert np.isfinite(waves.qt_ms[:-1]).all()


def test_a_p_wave_that_touches_the_last_t_wave_is_marked_less_exactly():
    shape = BeatShape(p_ms=80, pr_ms=120, qrs_ms=80, qt_ms=260)
    mv, times_s = heart(shape, 150)
    assert_marks(mark_waves(mv, 500, times_s), shape, within_ms=22)


def test_at_200_bpm_too_few_t_waves_pass_for_p_waves_to_give_a_median_pr():
    mv, times_s = heart(BeatShape(p_mv=0, qrs_ms=75, qt_ms=230), 200)
    assert typical_ms(mark_waves(bench_signal(mv, 500, 500, "noisy"), 500, times_s).pr_ms) is None


def test_fibrillatory_waves_are_not_p_waves():
    assert np.isnan(find_waves(fibrillating_ecg(30, 250).mv, 250).p_on_s).all()


def test_a_flat_t_wave_gives_no_qt():
    waves = find_waves(bench_signal(heart(BeatShape(t_mv=0))[0], 500, kind="noisy"), 1000)
    assert np.isnan(waves.qt_ms).all()
    assert np.isfinite(waves.pr_ms[1:]).all()


def test_an_ectopic_beat_gets_its_own_marks():
    wide, times_s = BeatShape(qrs_ms=160, qt_ms=440, p_mv=0, r_mv=-1.1, t_mv=0.4), 0.6 + 0.9 * np.arange(14)
    times_s[6] -= 0.3
    mv = ecg_of_shape(np.delete(times_s, 6), SECONDS, 500, USUAL) + ecg_of_shape(
        times_s[6:7], SECONDS, 500, wide
    )
    waves = find_waves(mv, 500)
    assert waves.qrs_ms[5:8] == pytest.approx([90, 160, 90], abs=15)
    assert np.isnan(waves.pr_ms).nonzero()[0].tolist() == [6]


@pytest.mark.parametrize("hide", ["nan", "valid", "mask"])
def test_no_mark_lies_in_a_gap_or_beyond_it(hide):
    mv, times_s = heart()
    gap = np.abs(np.arange(len(mv)) / 500 - times_s[5] - 0.25) < 0.06
    signal = {
        "nan": np.where(gap, np.nan, mv),
        "valid": mv + 9 * gap,
        "mask": np.ma.array(mv + 9 * gap, mask=gap),
    }
    waves = mark_waves(signal[hide], 500, times_s, ~gap if hide == "valid" else None)
    assert np.isnan(waves.t_off_s[:-1]).nonzero()[0].tolist() == [5]
    assert waves.pr_ms[5] == pytest.approx(160, abs=12)


def test_single_lost_samples_are_bridged():
    mv, times_s = heart()
    mv[::97] = np.nan
    mv[np.rint(times_s[4] * 500).astype(int)] = np.nan
    assert_marks(mark_waves(mv, 500, times_s), USUAL)


def test_a_stretch_of_a_recording_is_marked_as_in_the_whole():
    mv, times_s = heart()
    valid, later_s = np.ones(len(mv), bool), 1e6
    recording = Recording((Part(0, mv, valid), Part(int(later_s * 500), mv, valid)), 500.0)
    both_s, expected = np.append(times_s, times_s + later_s), mark_waves(mv, 500, times_s).table()
    np.testing.assert_allclose(
        mark_recording(recording, both_s, slice(3, 6)).table(), expected[3:6], atol=1e-5
    )
    later = mark_recording(recording, both_s, both_s > later_s).shifted(-later_s)
    np.testing.assert_allclose(later.table()[6:], expected[6:], atol=1e-4)


def test_the_average_beat_is_marked():
    waves = mark_average_beat(ecg_of_shape([0.3], 0.8, 500, USUAL), 500, r_s=0.3, rr_s=0.85)
    assert [*waves.pr_ms, *waves.qrs_ms, *waves.qt_ms] == pytest.approx([160, 90, 380], abs=12)


@pytest.mark.parametrize("signal", [[], [1.0], np.zeros(3000), np.full(3000, np.nan)])
def test_a_signal_with_no_beats_has_no_waves(signal):
    assert len(find_waves(signal, 250)) == 0
    assert np.isnan(mark_waves(signal, 250, [-5, 0, 2, 3, 1e6]).table()).all()


@pytest.mark.parametrize(
    ("rate_hz", "r_s", "cure"),
    [
        (54, [1], "100 Hz"),
        (np.nan, [1], "100 Hz"),
        ("fast", [1], "100 Hz"),
        (1e12, [1], "100 Hz"),
        (250, [2, 1], "in order"),
        (250, [np.nan], "no NaN"),
        (250, [200, 400, 600], "divide sample indices"),
        (250, ["one"], "numbers"),
    ],
)
def test_bad_arguments_are_named(rate_hz, r_s, cure):
    with pytest.raises(HeartwireError, match=cure):
        mark_waves(np.zeros(1000), rate_hz, r_s)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(0, 6999), st.integers(1, 300), st.floats()), max_size=6),
    st.lists(st.floats(-1, 15), max_size=8),
)
def test_whatever_the_damage_the_marks_are_in_order_and_inside_the_signal(damage, false_beats_s):
    mv, times_s = heart()
    for start, length, value in damage:
        mv[start : start + length] = value
    for marks_s in mark_waves(mv, 500, np.sort([*times_s, *false_beats_s])).table():
        given_s = marks_s[~np.isnan(marks_s)]
        assert (np.diff(given_s, prepend=0, append=SECONDS) >= 0).all()
