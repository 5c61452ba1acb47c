"""Filters against baseline wander and hum. SciPy is imported only when a function needs it."""

from heartwire.dsp.baseline import BASELINE_FILTERS, remove_baseline
from heartwire.dsp.display import display_filter
from heartwire.dsp.hum import Hum, find_hum, remove_hum

__all__ = [
    "BASELINE_FILTERS",
    "Hum",
    "display_filter",
    "find_hum",
    "remove_baseline",
    "remove_hum",
]
