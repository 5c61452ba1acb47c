"""HDF5 files, which MATLAB writes from version 7.3 of .mat on."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.named_arrays import MAX_ARRAYS, MAX_DEPTH

HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"


def load_hdf5(path: Path) -> tuple[dict[str, Any], list[str]]:
    """The variables as `arrays.flatten` takes them, and the names of the MATLAB objects that were skipped."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            walk = _Walk(file)
            return walk.value(file, 0), walk.objects
    except HeartwireError:
        raise
    except Exception as error:  # HDF5 meets damage with many kinds of exception
        raise HeartwireError(
            "The HDF5 or .mat file is truncated or damaged. Copy or save it again."
        ) from error


class _Walk:
    """Reads what lies in the file itself: links to other files are not followed."""

    def __init__(self, file: Any) -> None:
        self.objects: list[str] = []
        self._file = file
        self._size_bytes = self._nodes = 0

    def value(self, node: Any, depth: int) -> Any:
        import h5py

        self._nodes += 1
        if depth > MAX_DEPTH or self._nodes > MAX_ARRAYS or node.attrs.get("MATLAB_empty"):
            return None
        if node.attrs.get("MATLAB_object_decode"):
            self.objects.append(node.name.lstrip("/"))
            return None
        notes = {
            name: np.asarray(note) for name, note in node.attrs.items() if not name.startswith("MATLAB_")
        }
        if isinstance(node, h5py.Group):
            names = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
            inner = {name: self.value(node[name], depth + 1) for name in names if not name.startswith("#")}
            return None if "MATLAB_sparse" in node.attrs else notes | inner
        if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual or node.shape is None:
            return None
        array = self._array(node, depth)
        return {"": array} | notes if notes else array

    def _array(self, node: Any, depth: int) -> np.ndarray | None:
        import h5py

        self._size_bytes += math.prod(node.shape) * node.dtype.itemsize
        limits.check_size(self._size_bytes, limits.MAX_MAT_BYTES, "arrays")
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        array = np.asarray(node[()])
        if kind == "char":
            lines = np.atleast_2d(array.T).astype("<u2")
            return np.array([line.tobytes().decode("utf-16-le", "replace") for line in lines])
        if h5py.check_ref_dtype(node.dtype):
            cells = np.empty(min(array.size, MAX_ARRAYS), object)
            for at, reference in enumerate(array.ravel()[: len(cells)]):
                cells[at] = self.value(self._file[reference], depth + 1)
            return cells
        if array.dtype.kind == "O":
            return array.astype(bytes) if h5py.check_string_dtype(node.dtype) else None
        return None if kind == "logical" or array.dtype.names == ("real", "imag") else array
