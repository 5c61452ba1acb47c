"""Labelling beats from their timing and their shape."""

import numpy as np

from heartwire.classes.beat_classes import BeatClasses
from heartwire.classes.cutouts import cut_beats
from heartwire.classes.families import by_size, group_beats
from heartwire.classes.interval_features import describe_intervals
from heartwire.classes.normal_beat import choose_normal
from heartwire.classes.shape_features import IS_NORMAL, QRS_MISFIT, describe_beats
from heartwire.recording import Flags, Floats, Recording


def classify_intervals(times_s: Floats, linked: Flags) -> BeatClasses:
    """From beat times alone, which cannot tell S from V: every early beat is S."""
    early = np.zeros(len(times_s), bool)
    if len(times_s):
        features = describe_intervals(times_s, linked)
        # A seventh shorter than the usual interval and the one before, and far more than the rhythm scatters.
        early = (features[:, 6] < -0.6) & (features[:, 4] < -0.6) & (features[:, 11] < -0.8)
    none = np.full(len(early), -1, np.int64)
    return BeatClasses(np.where(early, "S", "N"), none, np.where(early, 0.6, 0.9), np.zeros(len(early), bool))


def classify_beats(recording: Recording, times_s: Floats, linked: Flags, clear: Flags) -> BeatClasses:
    """`linked` flags a beat that directly follows the one before, `clear` one whose shape can be judged."""
    timed = classify_intervals(times_s, linked)
    if not len(times_s):
        return timed
    early, cutouts = timed.labels == "S", cut_beats(recording, times_s)
    families = group_beats(cutouts.waves)
    normal = choose_normal(cutouts.waves, families, 1.0 - early, np.diff(times_s, prepend=0) * linked)
    features = describe_beats(cutouts, families, normal)
    unlike = (features[:, IS_NORMAL] == 0) & (features[:, QRS_MISFIT] > -0.1)  # a correlation below 0.8
    labels = np.where(unlike & clear, "V", np.where(unlike & early, "Q", timed.labels))
    certainty = np.where(labels == "Q", 0.3, np.where(labels == "N", 0.9, 0.6))
    return BeatClasses(labels, by_size(np.where(clear, families.numbers, -1)), certainty, timed.paced)
