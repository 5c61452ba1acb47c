"""Labelling beats: one network reads their timing, and a second adds their shape."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heartwire.beats.arrays import Indices
from heartwire.classes.atrial_runs import inside_atrial_runs
from heartwire.classes.beat_classes import BeatClasses
from heartwire.classes.cutouts import Cutouts, cut_beats
from heartwire.classes.families import by_size, group_beats
from heartwire.classes.interval_features import describe_intervals
from heartwire.classes.normal_beat import choose_normal
from heartwire.classes.sequence_net import Weights, load_weights, run_sequence
from heartwire.classes.shape_features import describe_beats
from heartwire.jit.cores import map_on_cores
from heartwire.recording import Flags, Floats, Recording

ANSWERS = _N, _S, _V, _PACED, _NO_BEAT = range(5)
"""The shape network's outputs. The timing network has the first three, then one for atrial fibrillation."""
_LABELS = np.array(list("NSVQQ"))
_PIECE, _CONTEXT = 2048, 40  # beats at a time, and on each side: more than a network's steps add up to
_FEWEST_BEATS = 3  # with fewer, there is no normal beat to compare with
_LEAST_CERTAINTY = 0.4  # below this, three answers are about as likely
_PACED_SHARE = 0.7  # above one half, as calling a family paced takes all its beats out of HRV
_KNOWN_FAMILY = 3  # clear or early beats that show an odd shape to be the heart's own


class Described(NamedTuple):
    features: Floats
    families: Indices
    on_time: Floats
    """The chance, by timing alone, that each beat is not ectopic."""


def classify_intervals(times_s: Floats, linked: Flags) -> BeatClasses:
    """From beat times alone, which cannot tell S from V: every premature beat is S."""
    count = len(times_s)
    on_time = np.ones(count)
    if count >= _FEWEST_BEATS:
        on_time = _chances(_in_pieces(load_weights("timing"), describe_intervals(times_s, linked))[:, :3])[
            :, _N
        ]
    on_time[~linked] = np.maximum(on_time[~linked], 0.5)  # these have no interval before them
    early, certainty = on_time < 0.5, np.maximum(on_time, 1 - on_time, dtype=float)
    added = inside_atrial_runs(times_s, linked, early, np.ones(count, bool)) & ~early
    labels, certainty[added] = np.where(early | added, "S", "N"), 0.5
    return BeatClasses(labels, np.full(count, -1, np.int64), certainty, np.zeros(count, bool))


def classify_beats(recording: Recording, times_s: Floats, linked: Flags, clear: Flags) -> BeatClasses:
    """`linked` flags a beat that directly follows the one before, `clear` one whose shape can be judged."""
    count = len(times_s)
    if count < _FEWEST_BEATS:
        return BeatClasses(
            np.full(count, "Q"), np.full(count, -1, np.int64), np.zeros(count), np.zeros(count, bool)
        )
    features, families, on_time = describe_strip(
        load_weights("timing"), cut_beats(recording, times_s), times_s, linked
    )
    chances = _chances(_in_pieces(load_weights("shapes"), features, families))
    # A small sharp R wave can pass for a pacemaker's spike in one beat, but seldom in its whole family.
    paced = np.bincount(families, chances[:, _PACED]) > _PACED_SHARE * np.bincount(families)
    chances[~paced[families], _PACED] = 0
    chances /= chances.sum(axis=1, keepdims=True)
    answers = chances.argmax(axis=1)
    certainty = chances.max(axis=1).astype(float)
    # Clipping and motion change a beat's shape but not its time: an unclear beat that is on time is normal.
    known = np.bincount(families, (clear | (on_time < 0.5)) & (answers == _V))[families] >= _KNOWN_FAMILY
    excused = ~clear & ~known & (on_time > 0.5) & (answers != _N) & (answers != _PACED)
    answers[excused], certainty[excused] = _N, 0.5
    added = inside_atrial_runs(times_s, linked, answers == _S, answers <= _S) & (answers == _N)
    answers[added], certainty[added] = _S, 0.5
    untimed = (answers == _S) & ~linked  # with no interval before it, no beat can be called early
    answers[untimed], certainty[untimed] = _N, 0.5
    unsure = (answers == _NO_BEAT) | (certainty < _LEAST_CERTAINTY)
    certainty[unsure] = chances[unsure, :_NO_BEAT].max(axis=1)
    answers[unsure] = _NO_BEAT
    return BeatClasses(
        _LABELS[answers], _families_shown(families, answers, clear), certainty, answers == _PACED
    )


def describe_strip(timing: Weights, cutouts: Cutouts, times_s: Floats, linked: Flags) -> Described:
    """All that the shape network reads."""
    intervals = describe_intervals(times_s, linked)
    odds = _in_pieces(timing, intervals)
    chances = _chances(odds[:, :3])
    families = group_beats(cutouts.waves)
    normal = choose_normal(
        cutouts.waves, families, chances[:, _N], np.diff(times_s, prepend=times_s[0]) * linked
    )
    verdicts = np.column_stack([odds[:, 1:3] - odds[:, :1], odds[:, 3]])
    columns = [
        intervals,
        2 * chances[:, 1:],
        2 * np.tanh(verdicts / 6),
        describe_beats(cutouts, families, normal),
    ]
    return Described(np.hstack(columns), families.numbers, chances[:, _N])


def _families_shown(families: Indices, answers: Indices, clear: Flags) -> Indices:
    """No family mixes conducted, ventricular and paced beats. A lone beat makes one only if it is V."""
    groups = len(ANSWERS) * families + np.where(answers == _S, _N, answers)
    sizes = np.bincount(groups)[groups]
    member = (answers != _NO_BEAT) & (sizes >= np.where(clear, np.where(answers == _V, 1, 2), _KNOWN_FAMILY))
    return by_size(np.where(member, groups, -1))


def _in_pieces(weights: Weights, features: Floats, families: Indices | None = None) -> Floats:
    def run(piece: tuple[slice, slice]) -> Floats:
        wide, own = piece
        found = run_sequence(weights, features[wide], None if families is None else families[wide])
        return found[own.start - wide.start : own.stop - wide.start]

    return np.concatenate(map_on_cores(run, list(_pieces(len(features))), fewest=4))


def _pieces(count: int) -> Iterator[tuple[slice, slice]]:
    """Pieces of about equal length, each with and without its context."""
    pieces = -(-count // _PIECE)
    for piece in range(pieces):
        start, stop = piece * count // pieces, (piece + 1) * count // pieces
        yield slice(max(0, start - _CONTEXT), stop + _CONTEXT), slice(start, stop)


def _chances(odds: Floats) -> Floats:
    powers = np.exp(odds.clip(-40, 40))
    return powers / (powers @ np.ones((odds.shape[1], 1), np.float32))
