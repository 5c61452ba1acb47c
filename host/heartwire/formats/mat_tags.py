"""A look at a version 5 .mat file before SciPy's, which crashes the process on an unknown element type."""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from heartwire.formats import limits
from heartwire.formats.named_arrays import MAX_DEPTH

_HEADER_BYTES = 128
_HEAD_BYTES = 1 << 14  # holds a variable's flags, shape and name
_MATRIX, _COMPRESSED = 14, 15
_VALUE_TYPES = (*range(1, 8), 9, 12, 13, 16, 17, 18)
_CELL, _STRUCT, _SPARSE, _FUNCTION = 1, 2, 5, 16
_OPAQUE = 17  # an object, such as a table or a datetime; it has no shape, and its name comes first
_PLAIN_CLASSES = (4, *range(6, 16))  # characters, and each kind of number
_COMPLEX = 0x800


@dataclass
class Survey:
    """The names of a file's variables."""

    loadable: list[str] = field(default_factory=list)
    """Numbers, text, and structs and cells whose every element is sound."""
    unloadable: list[str] = field(default_factory=list)
    objects: list[str] = field(default_factory=list)
    """Objects, and the structs and cells that hold one."""


def survey_variables(data: bytes) -> Survey:
    """Raises if the tags make no sense."""
    words = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    survey, at, unpacked_bytes = Survey(), _HEADER_BYTES, 0
    while at < len(data):
        kind, size = words.unpack_from(data, at)
        stored = memoryview(data)[at : at + 8 + size]
        if len(stored) < 8 + size:
            raise EOFError
        at += 8 + size
        matrix = zlib.decompressobj().decompress(stored[8:], _HEAD_BYTES) if kind == _COMPRESSED else stored
        _, size = words.unpack_from(matrix)
        unpacked_bytes += size
        limits.check_size(unpacked_bytes, limits.MAX_MAT_BYTES, "a .mat file")
        mat_class = words.unpack_from(matrix, 16)[0] & 0xFF
        if kind == _COMPRESSED and mat_class in (_CELL, _STRUCT):
            matrix = zlib.decompressobj().decompress(stored[8:], 8 + size)
        body = memoryview(matrix)[8:]
        parts = _elements(body, words)
        name = bytes([next(parts) for _ in range(2 if mat_class == _OPAQUE else 3)][-1][1]).decode("latin-1")
        classes: set[int] = set()
        sound = _is_sound(body, size, words, classes, 0)
        if _OPAQUE in classes:
            survey.objects.append(name)
        if name and mat_class != _OPAQUE:  # the one with no name is the objects' workspace
            (survey.loadable if sound else survey.unloadable).append(name)
    return survey


def unloadable_names(data: bytes) -> set[str]:
    """The variables that SciPy must not be given."""
    return set() if is_version_4(data) else set(survey_variables(data).unloadable)


def is_version_4(data: bytes) -> bool:
    """SciPy reads it in Python, so it needs no survey."""
    return 0 in data[:4]


def _is_sound(body: memoryview, size: int, words: struct.Struct, classes: set[int], depth: int) -> bool:
    """Whether a matrix has just the elements that SciPy will expect. Adds its classes to `classes`."""
    if not size:  # an empty field or cell
        return True
    parts = list(_elements(body, words))
    flags = words.unpack_from(body, 8)[0]
    mat_class = flags & 0xFF
    classes.add(mat_class)
    if mat_class == _OPAQUE:
        values, matrices = 4, 1
    else:
        shape = struct.unpack(f"{words.format[0]}{len(parts[1][1]) // 4}I", parts[1][1])
        count = math.prod(shape)
        if mat_class in _PLAIN_CLASSES or mat_class == _SPARSE:
            if count > size and mat_class != _SPARSE:
                return False
            values, matrices = (6 if mat_class == _SPARSE else 4) + bool(flags & _COMPLEX), 0
            if not depth:  # only its head was unpacked
                return not flags & _COMPLEX and mat_class != _SPARSE and parts[3][0] in _VALUE_TYPES
        elif mat_class == _STRUCT and len(parts) > 4 and count <= size:
            (name_bytes,) = struct.unpack(f"{words.format[0]}I", parts[3][1])
            values, matrices = 5, count * (len(parts[4][1]) // max(1, name_bytes))
        elif mat_class in (_CELL, _FUNCTION):
            values, matrices = 3, count
        else:
            return False
    return (
        depth <= 4 * MAX_DEPTH
        and len(parts[0][1]) == 8
        and len(parts) == values + matrices
        and all(kind in _VALUE_TYPES for kind, _ in parts[:values])
        and all(
            kind == _MATRIX and _is_sound(inner, len(inner), words, classes, depth + 1)
            for kind, inner in parts[values:]
        )
    )


def _elements(body: memoryview, words: struct.Struct) -> Iterator[tuple[int, memoryview]]:
    """Each element's type and content."""
    at = 0
    while at + 8 <= len(body):
        kind, size = words.unpack_from(body, at)
        if small_size := kind >> 16:  # up to four bytes lie in the tag itself
            yield kind & 0xFFFF, body[at + 4 : at + 4 + small_size]
            at += 8
        else:
            yield kind, body[at + 8 : at + 8 + size]
            at += 8 + size + -size % 8
