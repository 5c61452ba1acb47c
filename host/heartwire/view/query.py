"""What the page may ask for, checked."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from starlette.requests import ClientDisconnect, Request

from heartwire.errors import HeartwireError

MAX_TIME_S = 1e10
MAX_COLUMNS = 16_384

Fields = Mapping[str, Any]


def parse_fields(text: str | bytes) -> Fields:
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise HeartwireError("The request must be a JSON object.")
    return fields


async def posted_fields(request: Request) -> Fields:
    try:
        return parse_fields(await request.body())
    except ClientDisconnect as error:
        raise HeartwireError("The request was cut short.") from error


def number(fields: Fields, name: str, low: float, high: float, default: float | None = None) -> float:
    try:
        value = float(fields.get(name, default))
    except (TypeError, ValueError, OverflowError):
        value = float("nan")
    if not low <= value <= high:
        raise HeartwireError(f"'{name}' must be a number from {low:g} to {high:g}.")
    return value


@dataclass(frozen=True)
class Filters:
    baseline: bool = False
    notch_hz: float | None = None
    lowpass_hz: float | None = None

    @property
    def any(self) -> bool:
        return self != Filters()


@dataclass(frozen=True)
class TraceQuery:
    """A stretch of `seconds`, to be drawn `columns` pixels wide."""

    seconds: float
    columns: int
    filters: Filters = Filters()

    @classmethod
    def parse(cls, fields: Fields, max_seconds: float = MAX_TIME_S) -> Self:
        filters = Filters(
            baseline=bool(number(fields, "baseline", 0, 1, 0)),
            notch_hz=_choice(fields, "notch_hz", (50, 60)),
            lowpass_hz=_choice(fields, "lowpass_hz", (25, 40)),
        )
        seconds = number(fields, "seconds", 0.001, max_seconds)
        return cls(seconds, int(number(fields, "columns", 1, MAX_COLUMNS)), filters)


def _choice(fields: Fields, name: str, allowed: tuple[int, ...]) -> float | None:
    value = number(fields, name, 0, max(allowed), 0)
    if value and value not in allowed:
        raise HeartwireError(f"'{name}' must be 0, {' or '.join(map(str, allowed))}.")
    return value or None
