"""Which encoding a text with no byte-order mark is in.

Numbers read the same in all of them, so only the few lines with other bytes are evidence: headings and notes.
"""

import re
from collections.abc import Callable, Iterable

from heartwire.formats.labels import is_ecg

WESTERN = "cp1252"
# What Windows and its spreadsheets save "text" in, region by region. In none can a digit, a separator or a
# line end be the second byte of a character, so a wrong choice never costs a sample.
_CODE_PAGES = (WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874")
_CODE_PAGES_EAST = ("cp932", "gbk", "cp949", "cp950")
_DETECTOR_NAMES = {"gbk": "gb18030", "cp950": "big5hkscs"}
_EVIDENCE_BYTES = 1 << 15
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")
_NOT_ASCII_LINE = re.compile(rb"(?<![^\n\r])[^\n\r\x80-\xff]*+[\x80-\xff][^\n\r]*")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_UNIT = re.compile(r"(?<!\w)(?:[µμ][Vs]|°C|м[Вс]|мкВ)(?!\w)")


def find_encoding(blocks: Iterable[bytes], warn: Callable[[str], None] | None = None) -> str:
    lines = _evidence(blocks)
    if _is_utf8(lines):
        return "utf-8"
    text = b"\n".join(lines)
    known = {page: _known_words(text, page) for page in (*_CODE_PAGES, *_CODE_PAGES_EAST)}
    best = [page for page, count in known.items() if count == max(known.values())]
    chosen = best[0] if len(best) == 1 else _likeliest(text, best)
    if warn and not known[chosen] and text.decode(chosen, "replace") != text.decode(WESTERN, "replace"):
        warn(
            f"The text was read in code page {chosen}. If its names or marks look wrong, save it as UTF-8; "
            "the numbers are the same."
        )
    return chosen


def _evidence(blocks: Iterable[bytes]) -> list[bytes]:
    """The distinct lines that are not ASCII, but for a serial port's noise."""
    lines: dict[bytes, None] = {}
    for block in blocks:
        if not block.isascii():
            found = (re.sub(rb"\d+", b"0", line)[:2000] for line in _NOT_ASCII_LINE.findall(block))
            lines |= dict.fromkeys(line for line in found if _is_wording(line))
            if sum(map(len, lines)) > _EVIDENCE_BYTES:
                break
    return list(lines)


def _is_wording(line: bytes) -> bool:
    return not _CONTROL.search(line) and re.search(rb"[\x80-\xff]{2}|[A-Za-z]", line) is not None


def _is_utf8(lines: list[bytes]) -> bool:
    """Other encodings seldom spell a whole word in valid UTF-8, so such words outweigh some stray bytes."""
    valid = invalid = 0
    for run in _NOT_ASCII.findall(b"\n".join(lines)):
        if run.decode("utf-8", "replace").count("\ufffd") <= (len(run) > 6):
            valid += len(run)
        else:
            invalid += len(run)
    return 2 * valid >= invalid


def _known_words(text: bytes, page: str) -> int:
    """How many names of an ECG, and units, come out in letters that ASCII lacks."""
    decoded = text.decode(page, "replace")
    names = re.findall(r"[^\x00-\x7f]+", decoded)
    return sum(map(is_ecg, set(names))) + len(set(_UNIT.findall(decoded)))


def _likeliest(text: bytes, pages: list[str]) -> str:
    import chardet

    names = {_DETECTOR_NAMES.get(page, page): page for page in pages}
    found = chardet.detect(
        text, include_encodings=names, no_match_encoding=next(iter(names)), compat_names=False
    )
    return names.get(str(found["encoding"]).lower(), pages[0])
