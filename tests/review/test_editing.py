import random

import numpy as np
import pytest

import heartwire
from heartwire import HeartwireError
from heartwire.analysis.beat_table import BeatTable
from heartwire.analysis.corrected import apply_edits
from heartwire.analysis.observations import Observations
from heartwire.analysis.results import Quality
from heartwire.edits import Edit
from heartwire.review import Review
from tests.analysis.hearts import RATE_HZ, ecg, recorded


@pytest.fixture
def review(lab):
    return Review(heartwire.read(lab))


def figures(analysis):
    return analysis.beat_times_s.tolist(), analysis.beat_classes.tolist(), analysis.hrv, analysis.quality


def test_a_deleted_beat_leaves_a_long_interval_and_adding_it_back_changes_nothing(review):
    before = review.analysis
    time_s = before.beat_times_s[10]
    review.edit({"kind": "delete", "time_s": time_s + 0.03})
    assert (review.analysis.beats, review.analysis.long_intervals) == (before.beats - 1, 1)
    assert review.queue()[0].time_s == before.beat_times_s[11]
    review.edit({"kind": "add", "time_s": time_s - 0.04})
    assert figures(review.analysis) == figures(before)


def test_the_windows_follow_a_correction(tmp_path):
    heartwire.write(tmp_path / "long.hwr", recorded(ecg([800] * 460)))
    review = Review(heartwire.read(tmp_path / "long.hwr"))
    review.edit({"kind": "label", "time_s": 8.5, "label": "V"})
    assert [window.hrv.excluded_intervals for window in review.analysis.hrv_windows] == [2, 0]


def test_a_moved_beat_keeps_its_class(review):
    time_s = review.analysis.beat_times_s[20]
    review.edit({"kind": "move", "time_s": time_s, "to_s": time_s + 0.02})
    assert review.analysis.beat_times_s[20] == pytest.approx(time_s + 0.02, abs=1e-4)
    assert review.analysis.beat_classes[20] == "V"


def test_a_beat_that_is_added_lands_on_the_peak(review):
    times_s = review.analysis.beat_times_s
    review.edit({"kind": "add", "time_s": times_s[10] + 0.29, "label": "Q"})
    assert 0.2 < review.analysis.beat_times_s[11] - times_s[10] < 0.34  # the T wave
    assert review.analysis.beat_classes[11] == "Q"
    assert len(review.analysis.rr.ms) == len(times_s)


def test_a_family_is_relabelled_at_once(review):
    assert (review.analysis.class_counts["V"], review.analysis.hrv.excluded_intervals) == (2, 4)
    review.edit({"kind": "label-family", "time_s": review.analysis.beat_times_s[20], "label": "N"})
    assert (review.analysis.class_counts["V"], review.analysis.hrv.excluded_intervals) == (0, 0)


def test_an_excluded_stretch_gives_nothing_and_can_be_restored_in_part(review):
    before = review.analysis
    review.edit({"kind": "exclude", "time_s": 10, "to_s": 40})
    after = review.analysis
    assert not ((after.beat_times_s > 10) & (after.beat_times_s < 40)).any()
    assert after.rr.ms.max() < 900
    assert after.quality.usable_s == pytest.approx(before.quality.usable_s - 30)
    assert review.measure(12, 38).heart_rate_bpm is None
    review.edit({"kind": "restore", "time_s": 20, "to_s": 30})
    assert [(one.start_s, one.duration_s) for one in review.analysis.quality.spans] == [(10, 10), (30, 10)]
    review.edit({"kind": "restore", "time_s": 0, "to_s": 50})
    assert figures(review.analysis) == figures(before)


def test_an_exclusion_between_two_beats_breaks_their_interval(review):
    time_s, count = review.analysis.beat_times_s[10], len(review.analysis.rr.ms)
    review.edit({"kind": "exclude", "time_s": time_s + 0.2, "to_s": time_s + 0.4})
    assert len(review.analysis.rr.ms) == count - 1


def test_a_stretch_that_was_judged_noisy_can_be_restored(tmp_path):
    counts = ecg([800] * 75)
    counts[20 * RATE_HZ : 30 * RATE_HZ] = np.random.default_rng(0).normal(2048, 600, 10 * RATE_HZ)
    heartwire.write(tmp_path / "noisy.hwr", recorded(counts), codec="lossless")
    review = Review(heartwire.read(tmp_path / "noisy.hwr"))
    with pytest.raises(HeartwireError, match="restore it first"):
        review.edit({"kind": "add", "time_s": 25})
    review.edit({"kind": "restore", "time_s": 10, "to_s": 40})
    assert review.analysis.quality.usable_percent == 100
    assert len(review.analysis.rr.ms) == review.analysis.beats - 1


def test_marks_are_added_edited_and_deleted(review, lab):
    review.edit({"kind": "add-mark", "time_s": 90, "text": "sit"})
    review.edit({"kind": "edit-mark", "time_s": 61, "text": "stand", "new_text": "Stehen ↑"})
    review.edit({"kind": "delete-mark", "time_s": 0.2, "text": "rest"})
    for marks in (
        review.analysis.marks,
        heartwire.read(lab).marks,
        Review(heartwire.read(lab)).analysis.marks,
    ):
        assert [(round(mark.time_s), mark.text) for mark in marks] == [(61, "Stehen ↑"), (90, "sit")]


def test_undo_and_redo_go_through_a_reload(review, lab):
    before = figures(review.analysis)
    review.edit({"kind": "delete", "time_s": review.analysis.beat_times_s[5]})
    edited = figures(review.analysis)
    again = Review(heartwire.read(lab))
    again.undo()
    assert figures(again.analysis) == before == figures(heartwire.analyze(heartwire.read(lab)))
    again.redo()
    assert figures(heartwire.analyze(heartwire.read(lab))) == edited


def test_a_confirmed_beat_leaves_the_queue(review):
    review.edit({"kind": "delete", "time_s": review.analysis.beat_times_s[10]})
    first = review.queue()[0]
    review.edit({"kind": "label", "time_s": first.time_s, "label": first.label})
    assert first.time_s not in [query.time_s for query in review.queue()]


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ([], "must be an object"),
        ({"kind": "explode"}, "no edit of kind"),
        ({"kind": "delete", "time_s": "soon"}, "time in seconds"),
        ({"kind": "delete", "time_s": float("nan")}, "time in seconds"),
        ({"kind": "delete", "time_s": 0.9}, "no beat at"),
        ({"kind": "add", "time_s": 0.52}, "already"),
        ({"kind": "add", "time_s": 1e6}, "within the recording"),
        ({"kind": "label", "time_s": 0.5, "label": "X"}, "one of N, S, V, Q"),
        ({"kind": "exclude", "time_s": 9, "to_s": 3}, "must end after"),
        ({"kind": "restore", "time_s": 3, "to_s": 9}, "Nothing in this stretch"),
        ({"kind": "delete-mark", "time_s": 3, "text": "x"}, "no such mark"),
        ({"kind": "add-mark", "time_s": 3, "text": "x" * 501}, "Shorten"),
    ],
)
def test_a_bad_request_gets_a_reason_and_saves_nothing(review, lab, request_, words):
    with pytest.raises(HeartwireError, match=words):
        review.edit(request_)
    assert list(lab.parent.iterdir()) == [lab]


def seen(times_s):
    times_s = np.array(times_s, float)
    beats = BeatTable.plain(times_s, linked=np.arange(len(times_s)) > 0)
    return Observations(0.0, 21.0, beats, Quality("good", 21, 100, None, 0, ()))


def test_edits_mean_the_same_under_a_better_detector():
    edits = [
        Edit("delete", 5.5),
        Edit("add", 9.0, label="N"),
        Edit("move", 12.07, 12.0),
        Edit("label", times_s=(15.0,), label="V"),
    ]
    truth = np.arange(1.0, 21)
    worse = np.sort([*truth[(truth != 9) & (truth != 12)], 5.5, 12.07])
    for found_s in (worse, truth, truth + 0.03):
        beats = apply_edits(seen(found_s), edits).beats
        assert beats.times_s == pytest.approx(truth, abs=0.031)
        assert ("".join(beats.labels), beats.linked[1:].all()) == ("N" * 14 + "V" + "N" * 5, True)


@pytest.mark.parametrize("seed", range(5))
def test_any_edits_leave_a_sound_analysis_that_undo_takes_back(review, lab, seed):
    rng, before = random.Random(seed), figures(review.analysis)
    for _ in range(40):
        time_s = rng.choice([*review.analysis.beat_times_s[:30], rng.uniform(0, 25)])
        kind = rng.choice(["add", "delete", "move", "label", "exclude", "restore"])
        to_s = time_s + rng.uniform(0.01, 3 if kind in ("exclude", "restore") else 0.4)
        try:
            review.edit({"kind": kind, "time_s": time_s, "to_s": to_s, "label": rng.choice("NSVQ")})
        except HeartwireError:
            continue
        analysis = review.analysis
        assert analysis.rr.ms.min() > 80
        for span in analysis.quality.spans:
            starts_s = analysis.rr.times_s - analysis.rr.ms / 1000
            assert not (
                (analysis.rr.times_s > span.start_s) & (starts_s < span.start_s + span.duration_s - 1e-6)
            ).any()
    assert len(review.edits) > 10
    assert figures(heartwire.analyze(heartwire.read(lab))) == figures(review.analysis)
    while review.edits:
        review.undo()
    assert figures(review.analysis) == before
