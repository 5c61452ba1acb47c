import numpy as np
import pytest

import heartwire
from heartwire import Recording
from heartwire.analysis.wave_intervals import summarise_waves, survey_waves
from heartwire.signals import BeatShape, bench_signal, ecg_of_shape


def surveyed(*shapes, rr_s=0.8, each_s=60, rate_hz=250, use=True, linked=True):
    """A recording that has each shape in turn."""
    times_s = np.arange(0.4, each_s * len(shapes), rr_s)
    mv = sum(
        ecg_of_shape(times_s[times_s // each_s == turn], each_s * len(shapes), rate_hz, shape)
        for turn, shape in enumerate(shapes)
    )
    recording = Recording.from_samples(bench_signal(mv, rate_hz, rate_hz, "noisy"), rate_hz)
    return survey_waves(recording, times_s, np.full(len(times_s), linked), np.full(len(times_s), use))


@pytest.mark.parametrize("rr_s", [0.65, 1.3])
def test_medians_and_fridericias_correction(rr_s):
    found = summarise_waves(surveyed(BeatShape(), rr_s=rr_s), 0, 60)
    assert [found.p_ms, found.pr_ms, found.qrs_ms, found.qt_ms] == pytest.approx([100, 160, 90, 380], abs=12)
    assert found.qtc_ms == pytest.approx(found.qt_ms / rr_s ** (1 / 3))
    assert (found.qtc_formula, found.withheld) == ("Fridericia", ())
    assert 0 < found.qt_iqr_ms < 6


def test_the_trend_and_the_spread_show_a_change():
    survey = surveyed(BeatShape(), BeatShape(pr_ms=220, qt_ms=440))
    before, after, whole = (summarise_waves(survey, *span) for span in ((0, 55), (65, 120), (0, 120)))
    assert [after.pr_ms - before.pr_ms, after.qt_ms - before.qt_ms] == pytest.approx([60, 60], abs=12)
    assert whole.pr_iqr_ms == pytest.approx(60, abs=10)
    assert survey.trend.between(70, 120).pr_ms == pytest.approx(220, abs=12)


def test_a_long_recording_has_a_point_each_half_minute():
    times_s = surveyed(BeatShape(), each_s=1500, rate_hz=125).trend.times_s
    assert times_s == pytest.approx(np.arange(15, 1500, 30), abs=1)


def test_af_gives_no_pr_and_skipped_time_does_not_count():
    survey = surveyed(BeatShape(), BeatShape(pr_ms=220, qt_ms=440))
    first, everything = np.array([[0, 70.0]]), np.array([[0, 120.0]])
    assert summarise_waves(survey, 0, 120, af=first).pr_ms == pytest.approx(220, abs=12)
    assert summarise_waves(survey, 0, 120, skip=first).qt_ms == pytest.approx(440, abs=12)
    in_af = summarise_waves(survey, 0, 120, af=everything)
    assert (in_af.p_ms, in_af.pr_ms, in_af.withheld) == (
        None,
        None,
        ("No PR interval: the rhythm is AF-like.",),
    )


@pytest.mark.parametrize(
    ("shapes", "options", "missing", "reason"),
    [
        ([BeatShape(p_mv=0)], {}, "p pr", "no clear P wave"),
        ([BeatShape(p_mv=0), BeatShape(p_mv=0), BeatShape()], {}, "p pr", "no clear P wave"),
        ([BeatShape(t_mv=0)], {}, "qt qtc", "end of the T wave"),
        ([BeatShape()], {"linked": False}, "qtc", "heart rate"),
        ([BeatShape()], {"use": False}, "p pr qrs qt qtc", "too few"),
        ([BeatShape()], {"rate_hz": 90}, "p pr qrs qt qtc", "100 samples"),
    ],
)
def test_what_the_signal_cannot_support_is_withheld_with_its_reason(shapes, options, missing, reason):
    found = summarise_waves(surveyed(*shapes, each_s=20, **options), 0, 60)
    absent = [name for name in ("p", "pr", "qrs", "qt", "qtc") if getattr(found, f"{name}_ms") is None]
    assert absent == missing.split()
    assert [reason in sentence for sentence in found.withheld] == [True]


def test_the_default_coder_moves_no_interval_by_2_ms():
    times_s, every = np.arange(0.4, 20, 0.8), np.ones(25, bool)
    counts = bench_signal(ecg_of_shape(times_s, 20, 1000, BeatShape()), 1000, kind="noisy")
    plain, coded = (
        summarise_waves(survey_waves(recording, times_s, every, every), 0, 20)
        for recording in (
            Recording.from_samples(counts, 1000),
            heartwire.decode(heartwire.encode(counts, 1000)),
        )
    )
    for name in "p_ms", "pr_ms", "qrs_ms", "qt_ms":
        assert getattr(coded, name) == pytest.approx(getattr(plain, name), abs=2)
