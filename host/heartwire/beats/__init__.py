"""Finding heartbeats, in a whole signal or as it arrives. docs/beats.md describes the method."""

from heartwire.beats.detect import METHODS, Method, detect_beats, find_beats
from heartwire.beats.result import Beats
from heartwire.beats.streaming import MAX_RATE_HZ, MIN_RATE_HZ, BeatStream

__all__ = [
    "MAX_RATE_HZ",
    "METHODS",
    "MIN_RATE_HZ",
    "BeatStream",
    "Beats",
    "Method",
    "detect_beats",
    "find_beats",
]
