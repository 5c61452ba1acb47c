"""`heartwire filters`."""

from typing import Any

from heartwire.cli import console
from heartwire.cli.options import Channel, Force, Input, Json, Rate, Seconds
from heartwire.cli.options.excerpt_flags import Plot, Start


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
    from heartwire.figures import check_figure_path, save_figure
    from heartwire.formats import read
    from heartwire.lab.filter_plot import plot_filters
    from heartwire.lab.filter_study import study_filters

    if plot:
        check_figure_path(plot, force)
    recording = read(path, rate, channel)
    excerpt = take_excerpt(recording, start, seconds)
    scores, result = study_filters(recording, excerpt)
    if plot:
        save_figure(plot_filters(excerpt, scores), plot, force)
    if as_json:
        console.print_json(result)
    else:
        _print_result(excerpt.title, result)
    if plot:
        console.note(f"Wrote {plot}")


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
