"""Heart rate, HRV, signal quality and episodes, of a recording or live. docs/analysis.md has the rules."""

from heartwire.analysis.monitor import Monitor, MonitorStatus
from heartwire.analysis.pipeline import analyze
from heartwire.analysis.results import (
    Analysis,
    Ectopy,
    Episode,
    Hrv,
    HrvSpectrum,
    HrvWindow,
    Phase,
    Quality,
    QualitySpan,
    RrSeries,
    Trend,
)
from heartwire.moved import moved_names

__all__ = [
    "Analysis",
    "Ectopy",
    "Episode",
    "Hrv",
    "HrvSpectrum",
    "HrvWindow",
    "Monitor",
    "MonitorStatus",
    "Phase",
    "Quality",
    "QualitySpan",
    "RrSeries",
    "SignalMeasures",
    "Trend",
    "analyze",
    "measure_signal",
]

__getattr__ = moved_names(__name__)
