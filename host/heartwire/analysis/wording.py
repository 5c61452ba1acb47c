"""Quantities in words, the same in warnings, the terminal and the live view."""


def duration_words(seconds: float) -> str:
    """Such as "0.25 s", "42 s", "4 min 30 s" or "7 h 5 min"."""
    if seconds < 9.995:
        return f"{seconds:.3f} s" if 0 < seconds < 0.01 else f"{round(seconds, 2):g} s"
    if seconds < 119.5:
        return f"{seconds:.0f} s"
    if seconds < 3599.5:
        minutes, rest = divmod(round(seconds), 60)
        return f"{minutes} min {rest} s" if rest else f"{minutes} min"
    hours, rest = divmod(round(seconds / 60), 60)
    return f"{hours} h {rest} min" if rest else f"{hours} h"


def hum_words(mains_hz: int) -> str:
    return f"There is {mains_hz} Hz mains hum in the signal."


def clock_words(time_s: float) -> str:
    """Such as "0:04:30"."""
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
