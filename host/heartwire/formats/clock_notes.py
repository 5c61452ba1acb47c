"""A recording's clock beyond its start time: the drift, and a time of day with no date."""

import re
from datetime import date, datetime, time, timedelta

from heartwire.recording import Recording

MAX_DRIFT_PPM = 1e5  # no clock is a tenth off, so a larger figure is damage

_DRIFT = re.compile(r"\bdrift_ppm=(-?\d{1,5}(?:\.\d{1,9})?)(?!\S)")


def drift_note(recording: Recording) -> str:
    return "" if recording.drift_ppm is None else f"drift_ppm={recording.drift_ppm:.4f}"


def parse_drift_ppm(text: str) -> float | None:
    return float(found[1]) if (found := _DRIFT.search(text)) else None


def later(clock: time | None, seconds: float) -> time | None:
    return clock and (datetime.combine(date(2000, 1, 1), clock) + timedelta(seconds=seconds)).time()


def parse_start(text: str) -> tuple[datetime | None, time | None]:
    """ISO text as a date and time, or else as a time of day."""
    try:
        if text[2:3] == ":":
            return None, time.fromisoformat(text)
        start = datetime.fromisoformat(text)
    except ValueError:
        return None, None
    return start if 1000 < start.year < 9000 else None, None
