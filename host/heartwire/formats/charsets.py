"""From a text file's bytes to a string with plain line ends, digits and signs."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator

from heartwire.errors import HeartwireError
from heartwire.formats.code_pages import find_encoding

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ZERO_PATTERNS = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
_SNIFF_BYTES = 1 << 16
_MOST_HELD = 1 << 22  # characters; a longer run of line ends or padding is cut to this
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f\ufffd]")
_LINE_ENDS = ("\r\r\n", "\r\n", "\n\r", "\r", "\x0c", "\x85", "\u2028", "\u2029")


def is_text(head: bytes) -> bool:
    """Whether the first bytes of a file could be text. Some noise passes: serial captures start with it."""
    sample = head[:_SNIFF_BYTES]
    encoding = _wide_encoding(sample) or "latin-1"
    text = sample.decode(encoding, "replace").rstrip("\0")
    if encoding.startswith("utf-16") and len(text.encode("ascii", "ignore")) < len(text) / 2:
        return False
    return bool(text) and len(_UNPRINTABLE.findall(text)) <= 0.03 * len(text) + 1


def check_text(head: bytes) -> None:
    if not head:
        raise HeartwireError("The file is empty. Record or export it again.")
    if not is_text(head):
        raise HeartwireError(
            "The file holds binary data, not text, and in no format that Heartwire knows. "
            "Export it as EDF, WFDB, WAV, .mat or CSV."
        )


def decode_text(data: bytes) -> str:
    check_text(data)
    return "".join(decode_pieces([data], text_encoding(data, [data])))


def text_encoding(head: bytes, blocks: Iterable[bytes], warn: Callable[[str], None] | None = None) -> str:
    """`blocks` are all of the file, and are read only if its `head` does not declare an encoding."""
    return _wide_encoding(head) or find_encoding(blocks, warn)


def decode_pieces(blocks: Iterable[bytes], encoding: str) -> Iterator[str]:
    """The text of a file's blocks. A byte that cannot be decoded costs only itself."""
    decoder, held = codecs.getincrementaldecoder(encoding)("replace"), ""
    for block in blocks:
        text = held + decoder.decode(block).replace("\ufeff", "")
        # A line end of several characters may go on in the next block, and padding may end the file.
        kept = len(text.rstrip("\r\n\0\x1a"))
        held = text[kept:][:_MOST_HELD]
        yield _plain_line_ends(text[:kept])
    yield _plain_line_ends((held + decoder.decode(b"", final=True)).rstrip("\0\x1a"))


def _plain_line_ends(text: str) -> str:
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    return text


def _wide_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the places of the zero bytes give away."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    lanes = [head[start:4096:4] for start in range(4)]
    return _ZERO_PATTERNS.get("".join("0" if lane.count(0) > len(lane) / 2 else "x" for lane in lanes))
