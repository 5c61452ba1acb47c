"""What the report chooses to show."""

from dataclasses import replace

import numpy as np
import pytest

import heartwire
from heartwire.analysis.results import Episode, QualitySpan
from heartwire.recording import Mark, Recording, Scale
from heartwire.report.average_beat import average_beat
from heartwire.report.content import build_document
from heartwire.report.document import Charts
from heartwire.report.family_chart import largest_families
from heartwire.report.highlights import choose_strips
from heartwire.report.strips import STRIP_S, strip_chart
from heartwire.report.subject import Subject
from heartwire.report.wording import elapsed
from heartwire.signals import ecg_from_beats


def subject_of(mv, rate_hz=250, start_s=0, **details):
    recording = Recording.from_samples(mv, rate_hz, unit="mV", scale=Scale(1), **details)
    return Subject(recording, heartwire.analyze(recording, start_s=start_s))


def test_the_average_beat_recovers_the_shape_under_noise():
    clean = ecg_from_beats(np.arange(1, 120), 120, 500)
    beat = average_beat(subject_of(clean + np.random.default_rng(1).normal(0, 0.05, len(clean)), 500))
    true_shape = clean[np.rint((60 + beat.offsets_s) * 500).astype(int)]
    assert np.std(beat.median - true_shape) < 0.015
    assert beat.beats > 100


def test_early_beats_stay_out_of_the_average_beats_band():
    beats_s = np.cumsum([0.8, 0.8, 0.8, 0.45, 1.15] * 20)
    beat = average_beat(subject_of(ecg_from_beats(beats_s, beats_s[-1] + 1, 250)))
    assert (beat.high - beat.low)[beat.offsets_s > 0.4].max() < 0.25 * beat.median.max()


def test_strips_show_the_slowest_and_fastest_stretch_the_pause_and_the_mark():
    intervals_s = [0.8] * 75 + [1.1] * 30 + [0.8] * 75 + [0.65] * 50 + [0.8] * 50 + [3.2] + [0.8] * 50
    beats_s = np.cumsum(intervals_s)
    mv = ecg_from_beats(beats_s, beats_s[-1], 250)
    mv += np.random.default_rng(0).normal(0, 0.005, len(mv))  # a pause with no noise at all is a dead wire
    subject = subject_of(mv, marks=(Mark(10, "stood up"),))
    strips = {title.split()[0].lower(): start_s for start_s, title in choose_strips(subject)}
    assert beats_s[74] < strips["slowest"] < beats_s[104] or strips["slowest"] > beats_s[270]
    assert beats_s[179] < strips["fastest"] < beats_s[229]
    assert strips["no"] < beats_s[279] < beats_s[280] < strips["no"] + STRIP_S
    assert strips["mark:"] < 10 < strips["mark:"] + STRIP_S


def test_strips_keep_to_the_analysed_stretch():
    subject = subject_of(ecg_from_beats(np.arange(1, 120), 120, 250), start_s=70)
    assert all(70 <= start_s <= 120 - STRIP_S for start_s, _ in choose_strips(subject))


@pytest.mark.parametrize(("reach_mv", "gain"), [(0.3, "10 mm/mV"), (3, "10 mm/mV"), (5, "5 mm/mV")])
def test_a_tall_trace_lowers_the_gain_and_says_so(reach_mv, gain):
    mv = ecg_from_beats(np.arange(0.5, 10), 10, 250)
    assert strip_chart(subject_of(reach_mv * mv / np.ptp(mv)), 0, "").aside.endswith(f"· {gain}")


def test_times_never_round_up_to_sixty():
    assert [elapsed(59.99, 1), elapsed(3599.7), elapsed(86_400)] == ["0:59.9", "59:59", "24:00:00"]


@pytest.fixture(scope="module")
def steady():
    return subject_of(ecg_from_beats(np.arange(0.5, 120), 120, 250))


def changed(subject, **fields):
    return Subject(subject.recording, replace(subject.analysis, **fields))


def test_the_average_beats_marks_agree_with_the_stated_intervals(steady):
    drawn_ms = {name: 1000 * (b - a) for name, (a, b) in average_beat(steady).intervals_s.items()}
    waves = steady.analysis.waves
    stated_ms = {"P": waves.p_ms, "PR": waves.pr_ms, "QRS": waves.qrs_ms, "QT": waves.qt_ms}
    assert drawn_ms == pytest.approx(stated_ms, abs=10)
    without_p = changed(steady, waves=replace(waves, p_ms=None, pr_ms=None))
    assert set(average_beat(without_p).intervals_s) == {"QRS", "QT"}


def test_the_typical_strip_has_the_usual_beats_and_families_have_their_class(steady):
    odd = (np.arange(120) % 2 == 1) & ((np.arange(120) < 80) | (np.arange(120) > 92))
    subject = changed(
        steady, beat_classes=np.where(odd, "V", "N"), beat_families=odd.astype(int), ectopic=odd
    )
    (start_s,) = [start_s for start_s, title in choose_strips(subject) if title.startswith("Typical")]
    assert 79.5 < start_s < 93.5 - STRIP_S
    assert [(one.label, one.beats) for one in largest_families(subject)] == [("N", 66), ("V", 54)]


def test_the_strips_give_the_summarys_range():
    beats_s = np.cumsum([0.8] * 50 + [0.55] * 8 + [0.8] * 80)
    mv = ecg_from_beats(beats_s, beats_s[-1] + 0.5, 250)
    mv[25 * 250 : 39 * 250] = mv[int(44.7 * 250) : 60 * 250] = np.nan  # a few fast beats between two gaps
    subject = subject_of(mv)
    fastest = subject.analysis.max_heart_rate_bpm
    assert np.nanmax(subject.analysis.trend.bpm) > fastest + 5
    assert f"Fastest 10 s, {fastest:.0f} bpm" in [title for _, title in choose_strips(subject)]


def test_what_may_be_the_heart_is_drawn_first_and_unusable_spans_are_drawn_too(steady):
    episodes = (
        Episode(10, 20, "slow", 45, "Slow rate"),
        Episode(50, 20, "no-beats", None, "No beat for 20 s"),
        Episode(90, 3, "fast-wide", 250, "Fast, wide waves"),
    )
    spans = (QualitySpan(30, 2, "noise"), QualitySpan(50, 20, "no-beats"), QualitySpan(100, 9, "clipped"))
    subject = changed(steady, episodes=episodes, quality=replace(steady.analysis.quality, spans=spans))
    document = build_document(subject.recording, subject.analysis)
    drawn = {
        section.title: [block.items[0].title for block in section.blocks if isinstance(block, Charts)]
        for section in document.sections
    }
    assert [start_s for start_s, _ in choose_strips(subject)[:3]] == [48, 65, 88]
    assert drawn["Summary"] == [title for _, title in choose_strips(subject)[:3]]
    assert drawn["Findings"] == ["Slow rate"]
    assert drawn["Signal quality"] == ["Signal clipped, for 9 s", "Too noisy, for 2 s"]
