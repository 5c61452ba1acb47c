"""`heartwire filters`."""

from typing import TYPE_CHECKING, Any

from heartwire.cli import console
from heartwire.cli.excerpt_options import Plot, Start
from heartwire.cli.options import Channel, Force, Input, Json, Rate, Seconds

if TYPE_CHECKING:
    from heartwire.dsp.excerpt import Excerpt
    from heartwire.dsp.filter_scores import FilterScore
    from heartwire.recording import Recording


def filters(
    path: Input,
    rate: Rate = None,
    channel: Channel = None,
    start: Start = 0.0,
    seconds: Seconds = None,
    plot: Plot = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Compare the four baseline-wander filters on a recording, causal and zero-phase."""
    from heartwire.dsp.excerpt import take_excerpt
    from heartwire.dsp.filter_plot import plot_filters
    from heartwire.figures import check_figure_path, save_figure
    from heartwire.formats import read

    if plot:
        check_figure_path(plot, force)
    recording = read(path, rate, channel)
    excerpt = take_excerpt(recording, start, seconds)
    scores, result = _compare(recording, excerpt)
    if plot:
        save_figure(plot_filters(excerpt, scores), plot, force)
    if as_json:
        console.print_json(result)
    else:
        _print_result(excerpt.title, result)
    if plot:
        console.note(f"Wrote {plot}")


def _compare(recording: "Recording", excerpt: "Excerpt") -> tuple[list["FilterScore"], dict[str, Any]]:
    from dataclasses import asdict

    from heartwire.analysis import analyze
    from heartwire.dsp.baseline import default_baseline
    from heartwire.dsp.counts import grid_step
    from heartwire.dsp.filter_scores import input_wander, score_filters
    from heartwire.dsp.hum import find_hum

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


def _print_result(title: str, result: dict[str, Any]) -> None:
    unit = result["unit"].replace("uV", "µV")
    rows = [
        (
            score["name"].title(),
            "zero-phase" if score["zero_phase"] else "causal",
            score["score_a"],
            score["score_b"],
            _size(score["wander"]),
            _size(score["st_shift"]),
            f"{score['gain_error_percent']:.1f}",
        )
        for score in result["filters"]
    ]
    headers = "Filter", "Run", "Score a", "Score b", f"Wander\n{unit}", f"ST shift\n{unit}", "Gain\nerror %"
    console.print_table(headers, rows, title)
    causal, zero_phase = (score["name"].title() for score in result["filters"] if score["default"])
    console.say(f"Lower is better. The defaults are {zero_phase} zero-phase and {causal} causal.")
    if result["input_wander"] is not None:
        console.say(f"Wander with no filter: {_size(result['input_wander'])} {unit}.")
    if hum_hz := result["hum_hz"]:
        console.say(f"Notch: {hum_hz} Hz, for hum of {_size(result['hum_amplitude'])} {unit}.")
    else:
        console.say("Notch: none, as no mains hum stands out.")
    for warning in result["warnings"]:
        console.warn(warning)


def _size(value: float | None) -> str | None:
    return None if value is None else f"{value:.0f}" if value >= 10 else f"{value:.2g}"
