"""Parsing a `.hea` file."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.charsets import decode_text

_NUMBER = r"[-+]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_RECORD = re.compile(
    rf"[^\s/]+(?:/(?P<segments>\d{{1,9}}))?\s+(?P<signals>\d{{1,18}})"
    rf"(?:\s+(?P<rate>{_NUMBER})(?:/\S+)?(?:\s+(?P<frames>\d{{1,30}})(?:\s+(?P<start>.*))?)?)?"
)
_SIGNAL = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d{1,3})(?:x(?P<per_frame>\d{1,6}))?(?::(?P<skew>\d{1,9}))?"
    r"(?:\+(?P<offset>\d{1,18}))?"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d{{1,12}})\))?(?:/(?P<unit>\S*))?"
    r"(?P<integers>(?:\s+[-+]?\d{1,12}(?!\S)){0,5})(?:\s+(?P<name>.*))?)?"
)
_SEGMENT = re.compile(r"(\S+)\s+(\d{1,30})")
_START = re.compile(r"(\d\d?):(\d\d?):(\d\d?(?:\.\d*)?)\s+(\d\d?)/(\d\d?)/(\d{4})")


@dataclass(frozen=True)
class Signal:
    file_name: str
    storage: int
    """The WFDB format number."""
    per_frame: int
    skew: int
    offset_bytes: int
    gain: float
    """Counts for each `unit`; 0 if the signal is not calibrated."""
    baseline: int
    unit: str
    bits: int
    adc_zero: int
    first_value: int
    checksum: int | None
    name: str


@dataclass(frozen=True)
class Header:
    path: Path
    rate_hz: float | None
    frames: int
    """0 if the header leaves the length to the signal file."""
    start_time: datetime | None
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]
    comments: tuple[str, ...]
    start_clock: time | None = None
    """The time of day, where the header gives no date."""

    def beside(self, file_name: str) -> Path:
        """A file that the header names. It must lie in the header's folder, whatever the header says."""
        path = self.path.with_name(re.split(r"[/\\:]", file_name)[-1].strip(".\0") or "?")
        if not path.is_file():
            raise HeartwireError(f"{path.name} is missing. Put it in the same folder as {self.path.name}.")
        return path


def read_header(path: Path) -> Header:
    text = decode_text(limits.read_limited(path, limits.MAX_HEADER_BYTES, "a WFDB header"))
    lines = [line.strip() for line in text.split("\n")]
    comments = tuple(line[1:].strip() for line in lines if line.startswith("#"))
    first, *rest = [line for line in lines if line and not line.startswith("#")] or [""]
    record = _match(_RECORD, first)
    signal_count, segment_count = int(record["signals"]), int(record["segments"] or 0)
    limits.check_channels(signal_count or 1)  # a record may hold only annotations
    wanted = segment_count or signal_count
    if len(rest) < wanted:
        raise HeartwireError(
            f"The WFDB header is truncated: it announces {wanted} lines and has {len(rest)}. Copy it again."
        )
    segments = [_match(_SEGMENT, line) for line in rest[:segment_count]]
    return Header(
        path=path,
        rate_hz=float(record["rate"]) if record["rate"] else None,
        frames=int(record["frames"] or 0),
        start_time=_start_time(record["start"] or ""),
        signals=() if segments else tuple(_signal(line) for line in rest[:signal_count]),
        segments=tuple((segment[1], int(segment[2])) for segment in segments),
        comments=comments,
        start_clock=_start_clock(record["start"] or ""),
    )


def _match(pattern: re.Pattern[str], line: str) -> re.Match[str]:
    found = pattern.fullmatch(line) if len(line) < 1000 else None
    if found is None:
        raise HeartwireError(
            f"{line[:60]!r} is not a line of a WFDB header. Mend it, or copy the record again."
        )
    return found


def _signal(line: str) -> Signal:
    found = _match(_SIGNAL, line)
    integers = dict(enumerate(map(int, (found["integers"] or "").split())))
    adc_zero = integers.get(1, 0)
    return Signal(
        file_name=found["file"],
        storage=int(found["format"]),
        per_frame=max(1, int(found["per_frame"] or 1)),
        skew=int(found["skew"] or 0),
        offset_bytes=int(found["offset"] or 0),
        gain=float(found["gain"] or 0),
        baseline=int(found["baseline"] or adc_zero),
        unit=found["unit"] or "mV",  # the format's default
        bits=integers.get(0, 0),
        adc_zero=adc_zero,
        first_value=integers.get(2, adc_zero),
        checksum=integers.get(3),
        name=found["name"] or "",
    )


def _start_clock(text: str) -> time | None:
    """Headers that do not know the time give midnight, or the date 0/0/0 after it."""
    found = re.fullmatch(r"((?:\d\d?:)?)(\d\d?:[\d.]+)(?:\s+0+/0+/0+)?", text)
    start = found and _start_time(f"{found[1] or '0:'}{found[2]} 1/1/2000")
    return start.time() if start and start.time() != time() else None


def _start_time(text: str) -> datetime | None:
    found = _START.fullmatch(text)
    if found is None:
        return None
    hour, minute, second, day, month, year = found.groups()
    try:
        start = datetime(int(year), int(month), int(day), int(hour), int(minute))
        return start + timedelta(seconds=float(second))
    except (ValueError, OverflowError):
        return None
