"""The AD8232's lead-off pins, debounced."""

from time import ticks_diff  # type: ignore[attr-defined]

from machine import Pin

from heartwire_codec.frame import LEAD_OFF_MINUS, LEAD_OFF_PLUS
from heartwire_codec.runtime import const

_CONFIRM_MS = const(15)  # a pin must be high again this long after it first was
_GLITCH_MS = const(70)  # or else, after this long, it was a glitch
_BLANK_MS = const(500)  # the front end's fast restore swings the output after a reconnect


class LeadOff:
    """Pins that chatter, as LO+ does at mains rate in AC mode, make one event."""

    def __init__(self, pin_numbers: list) -> None:
        self.flags = 0
        self.undecided = False  # a pin has just gone high; samples should wait for the verdict
        self._first_high_ms = 0
        self._last_high_ms = 0
        # The pull-down makes a pin that was left unwired read as "attached".
        self._pins = [
            (Pin(number, Pin.IN, Pin.PULL_DOWN), flag)
            for number, flag in zip(pin_numbers, (LEAD_OFF_PLUS, LEAD_OFF_MINUS))
            if number is not None
        ]

    def poll(self, now_ms: int) -> None:
        """Call about every 10 ms."""
        high = 0
        for pin, flag in self._pins:
            if pin.value():
                high |= flag
        if high:
            self._last_high_ms = now_ms
        if self.flags:
            settled = ticks_diff(now_ms, self._last_high_ms) >= _BLANK_MS
            self.flags = 0 if settled else self.flags | high
        elif self.undecided:
            waited_ms = ticks_diff(now_ms, self._first_high_ms)
            if waited_ms >= _CONFIRM_MS:
                self.flags = high
            self.undecided = not self.flags and waited_ms < _GLITCH_MS
        elif high:
            self.undecided = True
            self._first_high_ms = now_ms
