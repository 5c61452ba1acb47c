"""RR files that are more than one table: Polar's .hrm, and the results that Kubios exports."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats.request import Request
from heartwire.formats.rr.beat_times import Stamps, from_intervals
from heartwire.recording import Recording

_POLAR_RR_MODE = "238"  # in place of the seconds between heart rates
_KUBIOS_SECTION = "RR INTERVAL DATA"


def is_device_log(head: str) -> bool:
    return _is_polar(head) or ("kubios" in head[:500].lower() and _KUBIOS_SECTION in head)


def read_device_log(text: str, request: Request) -> Recording:
    return _read_polar(text, request) if _is_polar(text) else _read_kubios(text, request)


def _is_polar(text: str) -> bool:
    return text[:100].lstrip().startswith("[Params]")


def _read_polar(text: str, request: Request) -> Recording:
    settings = dict(re.findall(r"(?m)^(\w+)=(\S*)", text[:2000]))
    section = text.partition("[HRData]")[2].partition("[")[0]
    intervals_ms = np.array(re.findall(r"(?m)^[ \t]*([1-9]\d{0,8})\b", section), np.float64)
    if settings.get("Interval") != _POLAR_RR_MODE or len(intervals_ms) < 2:
        raise HeartwireError(
            "This Polar file holds no RR intervals, only heart rates. "
            "Set the watch to record R-R, and export that."
        )
    try:
        start = datetime.strptime(f"{settings['Date']} {settings['StartTime']}", "%Y%m%d %H:%M:%S.%f")
    except (KeyError, ValueError):
        start = None
    return replace(from_intervals(intervals_ms / 1000, request), start_time=start)


def _read_kubios(text: str, request: Request) -> Recording:
    """The first sample's time and interval, both in seconds, lead each row. The spectra follow them."""
    section = text.partition(_KUBIOS_SECTION)[2].replace('"', "")
    separator, point = (";", "[.,]") if section.count(";") > section.count("\n") / 2 else (",", r"\.")
    number, between = rf"(\d{{1,7}}(?:{point}\d+)?)", rf"[ \t]*[{separator} \t][ \t]*"
    rows = re.findall(rf"(?m)^[ \t]*{separator}?[ \t]*{number}{between}{number}", section)
    pairs = np.array([[cell.replace(",", ".") for cell in row] for row in rows], np.float64).reshape(-1, 2)
    pairs = pairs[pairs[:, 1] > 0]
    # Where the spectra outlast the beats in a file with no separators, their frequencies come first.
    falls = np.flatnonzero(np.diff(pairs[:, 0]) <= 0)
    pairs = pairs[: falls[0] + 1] if len(falls) else pairs
    if len(pairs) < 2 or not 0.06 < np.median(pairs[:, 1]) < 5:
        raise HeartwireError("These Kubios results list no RR intervals. Open the file that Kubios analysed.")
    if re.search(r"SAMPLE 2\b", section[:2000]):
        request.warn("These Kubios results hold several samples. The first was read.")
    return from_intervals(pairs[:, 1], request, Stamps(pairs[:, 0]))
