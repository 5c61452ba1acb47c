"""The P wave, QRS complex and T wave of each beat. docs/waves.md describes the method."""

from heartwire.waves.delineate import MIN_RATE_HZ, find_waves, mark_average_beat, mark_recording, mark_waves
from heartwire.waves.marks import Waves

__all__ = ["MIN_RATE_HZ", "Waves", "find_waves", "mark_average_beat", "mark_recording", "mark_waves"]
