"""What each baseline filter does to one excerpt, as scores and as the JSON of `heartwire filters`."""

from dataclasses import asdict
from typing import Any

from heartwire.analysis import analyze
from heartwire.dsp.baseline import default_baseline
from heartwire.dsp.counts import grid_step
from heartwire.dsp.excerpt import Excerpt
from heartwire.dsp.hum import find_hum
from heartwire.lab.filter_scores import FilterScore, input_wander, score_filters
from heartwire.recording import Recording


def study_filters(recording: Recording, excerpt: Excerpt) -> tuple[list[FilterScore], dict[str, Any]]:
    samples, rate_hz = excerpt.samples, excerpt.rate_hz
    analysis = analyze(recording, start_s=excerpt.start_s, seconds=excerpt.duration_s)
    peaks = ((analysis.beat_times_s[~analysis.ectopic] - excerpt.start_s) * rate_hz).round().astype(int)
    own_unit = abs(recording.scale.mv_per_unit) if recording.scale else 1.0
    count_size = own_unit if recording.unit == "counts" else grid_step(samples) or own_unit
    scores = score_filters(samples, rate_hz, peaks, count_size)
    factor, unit = (1000, "uV") if excerpt.unit == "mV" else (1, excerpt.unit)
    wander, hum = input_wander(samples, rate_hz, peaks), find_hum(samples, rate_hz)
    no_beats = "No wander or ST shift: they are measured on beats, and there are too few clear ones."
    return scores, {
        "name": excerpt.name,
        "start_s": excerpt.start_s,
        "duration_s": excerpt.duration_s,
        "unit": unit,
        "input_wander": wander and factor * wander,
        "hum_hz": hum and hum.mains_hz,
        "hum_amplitude": hum and factor * hum.amplitude,
        "filters": [
            asdict(score)
            | {
                "wander": score.wander and factor * score.wander,
                "st_shift": score.st_shift and factor * score.st_shift,
            }
            | {"default": score.name == default_baseline(score.zero_phase)}
            for score in scores
        ],
        "warnings": [*recording.warnings, *([no_beats] if wander is None else [])],
    }
