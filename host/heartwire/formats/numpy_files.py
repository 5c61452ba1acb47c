"""NumPy's .npy and .npz files. Pickled objects are never loaded, since loading one can run any code."""

import math
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.named_arrays import flatten, read_arrays
from heartwire.formats.request import Request
from heartwire.formats.unpacking import archive_errors
from heartwire.recording import Recording

NPY_MAGIC = b"\x93NUMPY"


def is_npz(members: Collection[str]) -> bool:
    return bool(members) and all(name.endswith(".npy") for name in members)


def read_npy(path: Path, request: Request) -> Recording:
    with path.open("rb") as file:
        return _read({"": _load(file, path.stat().st_size)}, request)


def read_npz(path: Path, request: Request) -> Recording:
    arrays = {}
    with archive_errors(), zipfile.ZipFile(path) as archive:
        limits.check_size(
            sum(entry.file_size for entry in archive.infolist()), limits.MAX_MAT_BYTES, "arrays"
        )
        for entry in archive.infolist():
            with archive.open(entry) as file:
                arrays[entry.filename.removesuffix(".npy")] = _load(file, entry.file_size)
    return _read(arrays, request)


def _read(arrays: dict[str, Any], request: Request) -> Recording:
    if all(array is None for array in arrays.values()):
        raise HeartwireError(
            "The file holds pickled Python objects, which are unsafe to load. "
            "Save plain arrays, as in numpy.savez('ecg.npz', ecg=samples, fs=250)."
        )
    return read_arrays(flatten(arrays), request)


def _load(file: IO[bytes], size_bytes: int) -> np.ndarray | None:
    """None for pickled objects. The header's claim is checked before memory is spent on it."""
    limits.check_size(size_bytes, limits.MAX_MAT_BYTES, "arrays")
    damaged = HeartwireError("The NumPy file is truncated or damaged. Copy or save it again.")
    try:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        if dtype.hasobject:
            return None
        if not 0 <= math.prod(shape) * max(1, dtype.itemsize) <= size_bytes:
            raise damaged
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)
    except Exception as error:  # NumPy parses the header as Python, which fails in many ways
        raise damaged from error
