"""A look at a version 5 .mat file before SciPy's, which crashes the process on an unknown element type."""

import struct
import zlib

_HEADER_BYTES = 128
_HEAD_BYTES = 1 << 14  # holds a variable's flags, shape and name
_COMPRESSED = 15
_OPAQUE_CLASS = 17  # has neither shape nor name
_PLAIN_CLASSES = (4, *range(6, 16))  # characters, and each kind of number
_VALUE_TYPES = (*range(1, 8), 9, 12, 13, 16, 17, 18)
_COMPLEX = 0x800


def unloadable_names(data: bytes) -> set[str]:
    """The variables that are not real numbers or text of a known type. Raises if the tags make no sense."""
    if 0 in data[:4]:  # version 4, which SciPy reads in Python
        return set()
    words = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    names, at = set(), _HEADER_BYTES
    while at < len(data):
        kind, size = words.unpack_from(data, at)
        head = data[at : at + 8 + min(size, _HEAD_BYTES)]
        if kind == _COMPRESSED:
            head = zlib.decompressobj().decompress(memoryview(data)[at + 8 : at + 8 + size], _HEAD_BYTES)
        at += 8 + size
        flags, _ = words.unpack_from(head, 16)
        if flags & 0xFF == _OPAQUE_CLASS:
            continue
        *_, name_at = _element(head, 24, words)
        _, name, values_at = _element(head, name_at, words)
        plain = flags & 0xFF in _PLAIN_CLASSES and not flags & _COMPLEX
        if not plain or _element(head, values_at, words)[0] not in _VALUE_TYPES:
            names.add(name.decode("latin-1"))
    return names


def _element(head: bytes, at: int, words: struct.Struct) -> tuple[int, bytes, int]:
    """An element's type and content, and where the next begins."""
    kind, size = words.unpack_from(head, at)
    if small_size := kind >> 16:  # up to four bytes lie in the tag itself
        return kind & 0xFFFF, head[at + 4 : at + 4 + small_size], at + 8
    return kind, head[at + 8 : at + 8 + size], at + 8 + size + -size % 8
