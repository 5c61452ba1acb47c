"""A logger's button and light."""

from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

import machine
from machine import Pin

from heartwire_codec.runtime import const

_PRESS_MS = const(25)  # outlasts a contact's bounce, and the glitch of a serial port that opens
_RELEASE_MS = const(150)
_WS2812_NS = (400, 850, 800, 450)
_DARK = bytes(3)

# Lit for this many of every 2048 or 256 ms, and the colour as green, red, blue.
RECORDING = (32, 2047, b"\x10\x00\x00")
LEAD_OFF = (128, 255, b"\x00\x10\x00")
FULL = (256, 255, b"\x00\x00\x10")
_PRESSED = (256, 255, b"\x08\x08\x08")


class Panel:
    """Either part may be absent."""

    def __init__(self, settings: dict) -> None:
        button_pin, led_pin = settings["button_pin"], settings["led_pin"]
        self._button = None if button_pin is None else Pin(button_pin, Pin.IN, Pin.PULL_UP)
        self._led = None if led_pin is None else Pin(led_pin, Pin.OUT)
        self._rgb = settings["led_rgb"]
        self._colour = _DARK
        self._down = False
        self._agreed_ms = ticks_ms()  # when the pin last agreed with `_down`

    def pressed(self) -> bool:
        """True once for each press. Call about every 10 ms."""
        now_ms = ticks_ms()
        if self._button is None or self._down != self._button.value():
            self._agreed_ms = now_ms
        elif ticks_diff(now_ms, self._agreed_ms) >= (_RELEASE_MS if self._down else _PRESS_MS):
            self._down, self._agreed_ms = not self._down, now_ms
            return self._down
        return False

    def show(self, pattern: tuple) -> None:
        lit_ms, mask, colour = _PRESSED if self._down else pattern
        self._light(colour if ticks_ms() & mask < lit_ms else _DARK)

    def close(self) -> None:
        self._light(_DARK)

    def _light(self, colour: bytes) -> None:
        if self._led is None or colour is self._colour:
            return
        self._colour = colour
        if self._rgb:
            machine.bitstream(self._led, 0, _WS2812_NS, colour)
        else:
            self._led.value(colour is not _DARK)
