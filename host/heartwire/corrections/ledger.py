"""The text of a corrections file: JSON, with one edit a line."""

import json
from dataclasses import dataclass, field
from typing import Any

from heartwire.corrections.fingerprint import Fingerprint
from heartwire.edits import Edit
from heartwire.errors import HeartwireError

FORMAT = "heartwire-corrections"
VERSION = 1


@dataclass
class Section:
    """The edits of one signal. A file has several if other channels, or an earlier content, were reviewed."""

    fingerprint: Fingerprint
    channel: str
    rate_hz: float
    """The rate at which the times were taken. At another, they move with their samples."""
    edits: list[Edit] = field(default_factory=list)
    undone: list[str] = field(default_factory=list)
    """The ids of edits that were taken back, so that an older copy of the file cannot revive them."""


def parse(data: bytes) -> list[Section]:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise HeartwireError(f"it is not valid JSON ({error}). Mend it, or move it away") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise HeartwireError("it is not a Heartwire corrections file. Move it away")
    if document.get("version") != VERSION:
        raise HeartwireError(f"it has version {document.get('version')!r}. Update Heartwire")
    try:
        return [_section(entry) for entry in document["signals"]]
    except HeartwireError as error:
        raise HeartwireError(f"one of its edits is damaged. {error} Mend it, or move it away") from error
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise HeartwireError(f"it is damaged ({error!r}). Mend it, or move it away") from error


def render(sections: list[Section]) -> str:
    signals = ",\n".join(map(_render_section, sections))
    return f'{{"format": "{FORMAT}", "version": {VERSION}, "signals": [\n{signals}\n]}}\n'


def _section(entry: dict[str, Any]) -> Section:
    rate_hz, samples = float(entry["rate_hz"]), int(entry["samples"])
    if not (0 < rate_hz < 1e12 and samples >= 0):
        raise ValueError("rate_hz or samples")
    # An edit that a person typed in has no id, and needs the same one at each reading.
    edits = [Edit.from_json({"id": f"line-{number}", **edit}) for number, edit in enumerate(entry["edits"])]
    undone = [str(name) for name in entry.get("undone", ())]
    return Section(Fingerprint(samples, str(entry["sha256"])), str(entry["channel"]), rate_hz, edits, undone)


def _render_section(section: Section) -> str:
    head = {
        "channel": section.channel,
        "rate_hz": section.rate_hz,
        "samples": section.fingerprint.samples,
        "sha256": section.fingerprint.sha256,
        "undone": section.undone,
    }
    lines = ",\n".join(f"    {json.dumps(edit.to_json(), ensure_ascii=False)}" for edit in section.edits)
    return f'  {json.dumps(head)[:-1]}, "edits": [\n{lines}\n  ]}}'
