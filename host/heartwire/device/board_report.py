"""The board's answer to `report`. firmware/heartwire_firmware/report.py makes it."""

import json
import re
from collections.abc import Iterable
from typing import Any

REPORT_PREFIX = "ok: report "
_PIECE = re.compile(rf"{REPORT_PREFIX}(\d)/(\d) (.*)", re.DOTALL)


def read_report(messages: Iterable[str]) -> dict[str, Any] | None:
    """The last whole report among a board's messages. The first release's firmware gives none."""
    report, pieces = None, {}
    for match in filter(None, map(_PIECE.match, messages)):
        pieces[int(match[1])] = match[3]
        numbers = range(1, int(match[2]) + 1)
        if all(number in pieces for number in numbers):
            try:
                found = json.loads("".join(pieces[number] for number in numbers))
            except ValueError:
                continue
            if isinstance(found, dict) and isinstance(found.get("settings"), dict):
                report, pieces = found, {}
    return report


def failed_self_test(message: str) -> bool:
    return "failed its self-test" in message
