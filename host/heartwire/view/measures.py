"""An analysis as the stored page shows it: of the whole recording, of a selection, or of a phase."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from heartwire.view.trend_chart import trend_json

if TYPE_CHECKING:
    from heartwire.analysis import Analysis


def measures(analysis: "Analysis") -> dict[str, Any]:
    return {
        "start_s": analysis.start_s,
        "duration_s": analysis.duration_s,
        "heart_rate_bpm": analysis.heart_rate_bpm,
        "min_heart_rate_bpm": analysis.min_heart_rate_bpm,
        "max_heart_rate_bpm": analysis.max_heart_rate_bpm,
        "beats": analysis.beats,
        "ectopic_beats": analysis.ectopic_beats if analysis.beats else None,
        "class_counts": dict(analysis.class_counts) if analysis.beats else {},
        "af_percent": analysis.af_percent,
        "usable_percent": analysis.quality.usable_percent,
        "hrv": asdict(analysis.hrv),
        "waves": asdict(analysis.waves),
    }


def whole(analysis: "Analysis", warnings: tuple[str, ...]) -> dict[str, Any]:
    """`alerts` has the most marked episode of each kind that may be the heart, for the top of the page."""
    from heartwire.analysis.results import HEART_KINDS

    findings = analysis.findings
    firsts = (next((one for one in findings if one.kind == kind), None) for kind in HEART_KINDS)
    return measures(analysis) | {
        "hum_hz": analysis.quality.hum_hz,
        "trend": trend_json(analysis.trend.times_s, analysis.trend.bpm),
        "warnings": list(dict.fromkeys(warnings + analysis.warnings)),
        "alerts": [
            {"start_s": one.start_s, "stop_s": one.start_s + one.duration_s, "label": one.text}
            for one in firsts
            if one
        ],
    }
