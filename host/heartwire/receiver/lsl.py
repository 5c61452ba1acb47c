"""A node's live samples as a Lab Streaming Layer outlet."""

import math
import socket
import time
from collections import deque
from types import ModuleType

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.recording import Flags, Floats, Scale

# Readers that even out LSL's time stamps would close up a short gap, so it is sent as NaN.
_LONGEST_FILLED_GAP_S = 10.0
_CLOCK_MEMORY_S = 20.0  # long enough to hold a prompt arrival, short enough to follow a crystal's drift
_DRAIN_S = 0.5


def require_lsl() -> ModuleType:
    try:
        import pylsl
    except ImportError as error:
        raise HeartwireError('--lsl needs pylsl. Install it: pip install "pylsl>=1.18.1".') from error
    except RuntimeError as error:
        raise HeartwireError(
            "pylsl cannot load its library, liblsl. Install that, and name its file in PYLSL_LIB."
        ) from error
    return pylsl


class LslOutlet:
    """One float channel of type ECG: millivolts if the node is calibrated, and NaN where it has no signal."""

    def __init__(self, name: str, rate_hz: float, unit: str, scale: Scale | None) -> None:
        pylsl = require_lsl()
        source_id = f"heartwire {name} on {socket.gethostname()}"  # lets an inlet find a restarted recorder
        info = pylsl.StreamInfo(f"Heartwire {name}", "ECG", 1, rate_hz, "float32", source_id)
        channel = info.desc().append_child("channels").append_child("channel")
        for key, value in {"label": "ECG", "type": "ECG", "unit": "millivolts" if scale else unit}.items():
            channel.append_child_value(key, value)
        try:
            self._outlet = pylsl.StreamOutlet(info)
        except RuntimeError as error:
            raise HeartwireError(
                "The LSL outlet could not be opened. Check the firewall and lsl_api.cfg, or leave out --lsl."
            ) from error
        self._now_s = pylsl.local_clock
        self._clock = SampleClock(rate_hz)
        self._scale = scale
        self._most_filled = round(_LONGEST_FILLED_GAP_S * rate_hz)
        self._next_index: int | None = None

    def push(self, samples: Floats, valid: Flags, first_index: int) -> None:
        missing = 0 if self._next_index is None else first_index - self._next_index
        filled = missing if 0 < missing <= self._most_filled else 0
        values = np.full((filled + len(samples), 1), np.nan, np.float32)
        values[filled:, 0] = np.where(valid, self._scale.to_mv(samples) if self._scale else samples, np.nan)
        self._next_index = first_index + len(samples)
        stamps_s = self._clock.stamps_s(first_index - filled, self._next_index, self._now_s())
        self._outlet.push_chunk(values, stamps_s.tolist())

    def close(self) -> None:
        if self._outlet is not None and self._outlet.have_consumers():
            time.sleep(_DRAIN_S)  # liblsl drops what it has not sent yet, and has no call to wait for that
        self._outlet = None


class SampleClock:
    """When each sample was taken. Blocks only ever come late, so the promptest of late sets the clock."""

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self._zeros: deque[tuple[float, float]] = deque()  # (arrival, time of sample 0 by that arrival)
        self._last_s = -math.inf

    def stamps_s(self, start: int, stop: int, now_s: float) -> Floats:
        """Rising times for samples `start` to `stop`, which have just arrived."""
        self._zeros.append((now_s, now_s - (stop - 1) * self._period_s))
        while self._zeros[0][0] < now_s - _CLOCK_MEMORY_S:
            self._zeros.popleft()
        zero_s = min(zero_s for _, zero_s in self._zeros)
        # A clock that was set by a late block catches up at half steps, since time may not run backwards.
        earliest_s = self._last_s + np.arange(1, stop - start + 1) * self._period_s / 2
        stamps_s = np.maximum(zero_s + np.arange(start, stop) * self._period_s, earliest_s)
        self._last_s = float(stamps_s.max(initial=self._last_s))
        return stamps_s
