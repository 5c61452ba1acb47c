"""`LineParser`: samples from a board that prints one number a line, as the usual Arduino sketches do."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from heartwire.formats.labels import is_other_signal
from heartwire.formats.tokens import is_lead_off, is_message
from heartwire.recording import Flags

_MAX_LINE_BYTES = 200
_SAMPLE = re.compile(r">?(?:([A-Za-z][\w ]{0,30})[:=]\s*)?([-+]?\d{1,10}(?:\.\d*)?)\s*[,;]?", re.ASCII)


class LineParser:
    """Takes the bytes in any chunks and gives the same samples.

    A number, bare or labelled as in `ECG:512`, is a sample. `!` is a sample with a lead off. A garbled number
    is a missing sample. Other text, such as boot messages, takes no time and counts in `skipped_lines`.
    """

    def __init__(self) -> None:
        self.skipped_lines = 0
        self._unfinished = b""
        self._first: str | None = None  # held until the next line shows whether it was cut
        self._started = False

    def feed(self, chunk: bytes) -> tuple[NDArray[np.float32], Flags]:
        """The values of the lines that `chunk` completes, NaN where there is none, and lead-off flags."""
        *lines, unfinished = (self._unfinished + chunk).replace(b"\r", b"\n").split(b"\n")
        self._unfinished = unfinished[: _MAX_LINE_BYTES + 1]
        samples: list[tuple[float, bool]] = []
        for line in lines:
            if len(line) > _MAX_LINE_BYTES:
                self.skipped_lines += 1
            elif line.strip():
                self._take(line.decode("ascii", "replace").strip(), samples)
        values = np.array([value for value, _ in samples], np.float32)
        return values, np.array([lead_off for _, lead_off in samples], bool)

    def _take(self, line: str, samples: list[tuple[float, bool]]) -> None:
        found = _SAMPLE.fullmatch(line)
        number = found[2] if found and not (found[1] and is_other_signal(found[1])) else None
        lead_off = number is None and is_lead_off(line)
        if number is None and not lead_off and (not self._started or is_message(line)):
            self.skipped_lines += 1
            return
        if not self._started and number is not None:
            self._first = number
        else:
            if self._first is not None and not (number and _is_cut(self._first, number)):
                samples.append((float(self._first), False))
            self._first = None
            samples.append((float(number) if number else math.nan, lead_off))
        self._started = True


def _is_cut(first: str, second: str) -> bool:
    """The port may open in the middle of a line, so that "512" arrives as "12"."""
    return len(first) < len(second) and abs(float(first) - float(second)) > max(50, abs(float(second)) / 2)
