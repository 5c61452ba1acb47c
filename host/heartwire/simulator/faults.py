"""What can be made to go wrong. Times are in seconds of signal; sizes are in ADC counts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from heartwire.errors import HeartwireError


class Span(NamedTuple):
    start_s: float
    duration_s: float


class RadioError(NamedTuple):
    time_s: float
    name: str


RADIO_ERRORS = {
    "buffer": "the receive ring is out of step until ESP-NOW restarts",
    "no-mem": "for 3 s the driver's queue is full, so each send waits 2 s and fails",
    "not-init": "ESP-NOW has shut down",
    "init": "the same, and its next start fails",
    "not-found": "a send finds the peers forgotten",
    "exist": "the same, and adding one fails once with EXIST",
    "full": "the same, with FULL",
    "chan": "sends fail with CHAN until ESP-NOW restarts",
    "if": "one send fails with IF",
    "arg": "one send fails with ARG",
    "internal": "one send fails with INTERNAL",
    "memory": "one receive finds the heap full",
    "stuck": "every call fails until the chip is reset",
}

_LIMITS = {
    "noise_counts": (0, 4096),
    "spikes_per_s": (0, 250),
    "hum_counts": (0, 40_960),
    "hum_hz": (1, 500),
    "wander_counts": (0, 4096),
    "clock_error_ppm": (-200_000, 200_000),
    "line_errors": (0, 1),
    "radio_loss": (0, 1),
    "radio_duplicates": (0, 1),
    "radio_reordering": (0, 1),
    "seed": (0, 2**32),
}
_MAX_STALL_S = 500  # the board's microsecond counter cannot measure more


@dataclass(frozen=True)
class Faults:
    """The default is a board with nothing wrong. In a network, the line is the gateway's and the rest hits
    every node."""

    noise_counts: float = 0
    """RMS, drawn afresh for each ADC read."""
    spikes_per_s: float = 0
    hum_counts: float = 0
    """Amplitude."""
    hum_hz: float = 50
    wander_counts: float = 0
    clipping: bool = False
    """Four times the gain."""
    floating: bool = False
    railed: bool = False
    lead_off: tuple[Span, ...] = ()
    lead_chatter: tuple[Span, ...] = ()
    """LO+ toggles at `hum_hz` although the electrodes are on."""

    stalls: tuple[Span, ...] = ()
    crashes_s: tuple[float, ...] = ()
    restarts_s: tuple[float, ...] = ()
    """A wired board holds on until its next frame, so as to cut that in half."""
    clock_error_ppm: float = 0
    silent: bool = False
    bootloader: bool = False

    line_errors: float = 0
    """The share of bytes that are flipped, dropped or doubled by a stray one."""
    unplugs: tuple[Span, ...] = ()

    radio_loss: float = 0
    """Like the next two, a share of the packets, in either direction."""
    radio_duplicates: float = 0
    radio_reordering: float = 0
    radio_outages: tuple[Span, ...] = ()

    seed: int = 0

    radio_errors: tuple[RadioError, ...] = ()
    """Each strikes the gateway and every node."""
    presses_s: tuple[float, ...] = ()
    """No fault: the wearer presses the BOOT button."""

    def __post_init__(self) -> None:
        for field in _LIMITS:
            check_limits(field, getattr(self, field), field)
        spans = (*self.lead_off, *self.lead_chatter, *self.stalls, *self.unplugs, *self.radio_outages)
        times_s = (
            *self.crashes_s,
            *self.presses_s,
            *self.restarts_s,
            *(value for span in spans for value in span),
        )
        times_s += tuple(time_s for time_s, _ in self.radio_errors)
        if unknown := [name for _, name in self.radio_errors if name not in RADIO_ERRORS]:
            raise HeartwireError(
                f"There is no radio error {unknown[0]!r}. Choose from {', '.join(RADIO_ERRORS)}."
            )
        if not all(0 <= time_s < math.inf for time_s in times_s):
            raise HeartwireError("A fault's start and length must be seconds from 0 up.")
        if any(duration_s > _MAX_STALL_S for _, duration_s in self.stalls):
            raise HeartwireError(f"A stall can last {_MAX_STALL_S} s at most. Stalls are given in seconds.")

    @property
    def has_radio_faults(self) -> bool:
        shares = self.radio_loss, self.radio_duplicates, self.radio_reordering
        return bool(any(shares) or self.radio_outages or self.radio_errors)


def check_limits(field: str, value: float, called: str) -> None:
    """`called` is the name that the user knows the field by."""
    if field in _LIMITS:
        low, high = _LIMITS[field]
        if not low <= value <= high:
            raise HeartwireError(f"{called} must be from {low} to {high}, not {value}.")


def within(spans: tuple[Span, ...], time_s: float) -> bool:
    return any(start_s <= time_s < start_s + duration_s for start_s, duration_s in spans)
