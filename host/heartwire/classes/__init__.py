"""Sorting beats into normal, supraventricular, ventricular and unsure. docs/beats.md describes the method."""

from heartwire.classes.beat_classes import CLASSES, BeatClasses
from heartwire.classes.classify import classify_beats, classify_intervals

__all__ = ["CLASSES", "BeatClasses", "classify_beats", "classify_intervals"]
