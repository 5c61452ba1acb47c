"""Numbers and times as the report writes them."""

NONE = "–"


def quantity(value: float | None, unit: str = "", digits: int = 0) -> str:
    return NONE if value is None else f"{value:,.{digits}f} {unit}".strip()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def shortened(note: str, characters: int) -> str:
    """A user's text on one line."""
    line = " ".join(note.split())
    return line if len(line) <= characters else f"{line[:characters]}…"


def elapsed(time_s: float, digits: int = 0) -> str:
    """Time from the start, as m:ss or h:mm:ss."""
    whole_s, fraction = divmod(int(max(time_s, 0) * 10**digits + 1e-6), 10**digits)
    hours, minutes, seconds = whole_s // 3600, whole_s // 60 % 60, whole_s % 60
    text = f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
    return f"{text}.{fraction:0{digits}}" if digits else text
