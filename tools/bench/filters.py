"""The baseline filters on every record of a WFDB database: the evidence for the defaults.

python -m tools.bench.filters DATA/mitdb [--seconds 120]
"""

from pathlib import Path

import numpy as np
import typer

import heartwire
from heartwire.cli import console
from heartwire.cli.options import Json
from heartwire.dsp.excerpt import take_excerpt
from heartwire.lab.filter_scores import FilterScore, input_wander, score_filters

_UV_PER_MV = 1000


def _score_record(header: Path, seconds: float) -> tuple[float | None, list[FilterScore]]:
    recording = heartwire.read(header)
    excerpt, result = take_excerpt(recording, 0, seconds), heartwire.analyze(recording, seconds=seconds)
    peaks = np.rint(result.beat_times_s[~result.ectopic] * excerpt.rate_hz).astype(int)
    signal = _UV_PER_MV * excerpt.samples, excerpt.rate_hz, peaks
    return input_wander(*signal), score_filters(*signal, count_size=1)


def main(database: Path, seconds: float = 120, as_json: Json = False) -> None:
    scored = [_score_record(path.with_suffix(".hea"), seconds) for path in sorted(database.glob("*.atr"))]
    wanders = [wander for wander, _ in scored if wander is not None]
    if not wanders:
        raise typer.BadParameter(f"{database} holds no labelled record with clear beats.")
    filters = [
        {
            "name": scores[0].name,
            "run": "zero-phase" if scores[0].zero_phase else "causal",
            "wander_uv": round(np.median([score.wander for score in scores])),
            "st_shift_uv": round(np.median([score.st_shift for score in scores])),
            "worst_st_shift_uv": round(max(score.st_shift for score in scores)),
            "gain_error_percent": round(scores[0].gain_error_percent, 1),
        }
        for scores in zip(*(scores for wander, scores in scored if wander is not None), strict=True)
    ]
    if as_json:
        console.print_json({"records": len(wanders), "wander_uv": np.median(wanders), "filters": filters})
    else:
        headers = "Filter", "Run", "Wander µV", "ST shift µV", "Worst ST", "Gain error %"
        title = f"Medians of {len(wanders)} records; wander with no filter {np.median(wanders):.0f} µV"
        console.print_table(headers, [list(row.values()) for row in filters], title)


if __name__ == "__main__":
    typer.run(main)
