"""Stands in for `time`, on the chip's clock."""

from chip import chip

_MASK = (1 << 30) - 1
_HALF = 1 << 29

# Both tick counters wrap three seconds after boot, so that every run crosses the wrap.
_OFFSET_US = ((1 << 30) - 3000) * 1000 - chip.now_us


def ticks_us() -> int:
    return chip.now_us + _OFFSET_US & _MASK


def ticks_ms() -> int:
    return (chip.now_us + _OFFSET_US) // 1000 & _MASK


def ticks_add(ticks: int, delta: int) -> int:
    if not -_HALF < delta < _HALF:
        raise OverflowError("ticks interval overflow")
    return ticks + delta & _MASK


def ticks_diff(end: int, start: int) -> int:
    return (end - start + _HALF & _MASK) - _HALF


def sleep_us(duration_us: int) -> None:
    chip.wait(duration_us)


def sleep_ms(duration_ms: int) -> None:
    chip.wait(duration_ms * 1000)


def sleep(duration_s: float) -> None:
    chip.wait(int(duration_s * 1000000))
