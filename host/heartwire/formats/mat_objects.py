"""MATLAB's tables, timetables and time series, read with mat-io.

Its compiled reader can crash on a damaged file, so it runs as a process of its own, which prints the arrays
as an .npz file.
"""

import io
import subprocess
import sys
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats.named_arrays import MAX_DEPTH, Arrays, flatten

_TIMEOUT_S = 300
_CURE = "In MATLAB, save the samples as a plain array: ecg = T.ecg; save('ecg.mat', 'ecg', 'fs')."


def load_objects(path: Path, names: list[str]) -> Arrays:
    """`names` are the objects, for the refusal."""
    shown = ", ".join(names[:8])
    if find_spec("matio") is None:
        raise HeartwireError(
            f"The file's data lie in MATLAB objects ({shown}). To read them, run: "
            f'pip install "heartwire[matlab]". Or: {_CURE}'
        )
    command = [sys.executable, "-P", "-m", __name__, str(path)]
    try:
        done = subprocess.run(command, capture_output=True, check=True, timeout=_TIMEOUT_S)
    except subprocess.SubprocessError as error:
        raise HeartwireError(f"The MATLAB objects ({shown}) could not be read. {_CURE}") from error
    with np.load(io.BytesIO(done.stdout)) as archive:
        return {name.removeprefix("_"): archive[name] for name in archive}


def _plain(value: Any, depth: int = 0) -> Any:
    """What mat-io gave, as arrays and dictionaries."""
    import pandas as pd

    if depth > MAX_DEPTH:
        return None
    if isinstance(value, pd.DataFrame):
        times = {} if isinstance(value.index, pd.RangeIndex) else {"time": value.index.to_numpy()}
        return times | {str(name): _plain(value[name].to_numpy(), depth + 1) for name in value}
    if isinstance(value, dict) or hasattr(value, "properties"):
        fields = value if isinstance(value, dict) else value.properties
        # A timeseries keeps its values in Data_ and Time_.
        return {str(name).rstrip("_"): _plain(inner, depth + 1) for name, inner in dict(fields).items()}
    if not isinstance(value, np.ndarray):
        return None
    if value.dtype.names:
        return {name: _plain(value[name], depth + 1) for name in value.dtype.names}
    if value.dtype.kind == "O":
        cells = np.empty(value.size, object)
        for at, cell in enumerate(value.ravel()):
            cells[at] = _plain(cell, depth + 1)
        return cells
    return np.array(value.tolist(), str) if value.dtype.kind == "T" else value


def _main() -> None:
    from matio import load_from_mat

    warnings.simplefilter("ignore")
    arrays: dict[str, Any] = {
        f"_{name}": one for name, one in flatten(_plain(load_from_mat(sys.argv[1]))).items()
    }
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    sys.stdout.buffer.write(archive.getbuffer())


if __name__ == "__main__":
    _main()
