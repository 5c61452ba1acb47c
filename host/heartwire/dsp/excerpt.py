"""The stretch of a recording that --start and --seconds ask for."""

import math

from heartwire.errors import HeartwireError
from heartwire.recording import Recording


def sample_range(recording: Recording, start_s: float = 0.0, seconds: float | None = None) -> tuple[int, int]:
    """Its first sample and the one past its last. A stretch that runs over the end stops there."""
    if not start_s >= 0 or (start_s > 0 and start_s >= recording.duration_s):
        raise HeartwireError(
            f"Cannot start at {start_s:g} s: {recording.name or 'the recording'} runs from 0 to "
            f"{recording.duration_s:g} s. Choose a --start in that range."
        )
    if seconds is not None and not seconds > 0:
        raise HeartwireError(f"Cannot take {seconds:g} s of a recording. Give --seconds a number above zero.")
    start = round(start_s * recording.rate_hz)
    return start, round(min(recording.length, start + (seconds or math.inf) * recording.rate_hz))
