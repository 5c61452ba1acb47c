"""The things that stand in a list of samples where a number would."""

import re

_LEAD_OFF = re.compile(
    r"!+|(?:leads?|electrodes?)[ _-]?(?:is |are )?(?:off|disconnected)\b.{0,20}|lo[+-]?", re.I
)
_MISSING = re.compile(
    r"[-+]?(?:nan|inf|infinity|ovf)|#?n/?a|<na>|null|none|nil|missing|-+|\?|\.|#[\w/]+[!?]", re.I
)
_WORD = re.compile(r"[^\W\d_]{3}|[A-Za-z]\s*[:=]|^[#%]|^//|^[-=*_]{3}")
_RESET = re.compile(r"rst:0x")  # an ESP32 that restarts breaks the signal, so this line counts as a loss


def is_lead_off(text: str) -> bool:
    """SparkFun's sketch prints "!" in place of a sample while a lead is off; others spell it out."""
    return _LEAD_OFF.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    return not text or _MISSING.fullmatch(text) is not None


def is_message(text: str) -> bool:
    """Whether a line was printed between samples, as opposed to being a sample that got garbled."""
    return _WORD.search(text) is not None and not is_missing(text) and not _RESET.match(text)
