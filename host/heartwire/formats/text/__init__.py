"""Text and CSV, as people save them."""

from heartwire.formats.encoding import decode_text
from heartwire.formats.lines import LineParser
from heartwire.formats.request import Request
from heartwire.recording import Recording


def read_text(data: bytes, request: Request) -> Recording:
    text = decode_text(data).replace(",", "\n").replace(" ", "\n")
    values, lead_off = LineParser().feed(text.encode() + b"\n")
    return Recording.from_samples(values, request.settle_rate(None), lead_off)
