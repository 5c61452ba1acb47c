"""How many records get a warning about their sample rate when it is given wrongly, and when it is right.

python -m tools.bench.rates FOLDER [--seconds N] [--factor X]...

FOLDER holds WFDB records, such as MIT-BIH's. Each is analysed as if its rate were X times the true one.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import typer

import heartwire
from heartwire.analysis.observations import observe
from heartwire.cli import console

_FACTORS = (1 / 3, 1 / 2.5, 1 / 2, 1 / 1.5, 1 / 1.1, 1 / 1.02, 1, 1.02, 1.1, 1.5, 2, 2.5, 3)


def main(folder: Path, seconds: float | None = None, factor: list[float] | None = None) -> None:
    records = [heartwire.read(header) for header in sorted(folder.glob("*.hea"))]
    rows = []
    for times in factor or _FACTORS:
        named, certain = [], 0
        for record in records:
            stop = min(record.length, round(seconds * record.rate_hz)) if seconds else record.length
            claimed = replace(record, rate_hz=record.rate_hz * times)
            if check := observe(claimed, 0, stop, "neural").rate_check:
                named.append(check.fitting_hz / record.rate_hz)
                certain += check.certain
        spread = "{:.2f} to {:.2f}".format(*np.percentile(named, [10, 90])) if named else ""
        rows.append((f"{times:.2f}", f"{len(named)} of {len(records)}", str(certain), spread))
    console.print_table(["Given over true rate", "Warned", "Sure", "Named over true rate, middle 80 %"], rows)


if __name__ == "__main__":
    typer.run(main)
