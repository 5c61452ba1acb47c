"""Stands in for `time`, on the chip's clock. No sum here outgrows a 32-bit MicroPython's small ints."""

from chip import chip

_MASK = (1 << 30) - 1
_HALF = 1 << 29

# Both tick counters wrap three seconds after boot, so that every run crosses the wrap.
_WRAP_US = chip.now_us + 3000000


def ticks_us() -> int:
    return chip.now_us - _WRAP_US & _MASK


def ticks_ms() -> int:
    return (chip.now_us - _WRAP_US) // 1000 & _MASK


def ticks_add(ticks: int, delta: int) -> int:
    if not -_HALF < delta < _HALF:
        raise OverflowError("ticks interval overflow")
    return (ticks - _HALF + delta & _MASK) ^ _HALF


def ticks_diff(end: int, start: int) -> int:
    return ((end - start & _MASK) ^ _HALF) - _HALF


def sleep_us(duration_us: int) -> None:
    chip.wait(duration_us)


def sleep_ms(duration_ms: int) -> None:
    chip.wait(duration_ms * 1000)


def sleep(duration_s: float) -> None:
    chip.wait(int(duration_s * 1000000))
