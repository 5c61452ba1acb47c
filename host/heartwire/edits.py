"""A reviewer's corrections. Each names a moment, never a beat's number, so it outlives the detector."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from heartwire.errors import HeartwireError

BEAT_CLASSES = ("N", "S", "V", "Q")
MAX_MARK_CHARACTERS = 500

# Each kind of edit, and the fields that it must have.
FIELDS = {
    "add": ("time_s", "label"),
    "delete": ("time_s",),
    "move": ("time_s", "to_s"),
    "label": ("times_s", "label"),
    "exclude": ("time_s", "to_s"),
    "restore": ("time_s", "to_s"),
    "accept": ("time_s", "to_s", "times_s"),  # a stretch that was judged unusable, and its beats
    "add-mark": ("time_s", "text"),
    "edit-mark": ("time_s", "text", "to_s", "new_text"),
    "delete-mark": ("time_s", "text"),
}
STRETCH_KINDS = ("exclude", "restore", "accept")

_DECIMALS = 5  # a hundredth of a millisecond


@dataclass(frozen=True)
class Edit:
    kind: str
    time_s: float = 0.0
    to_s: float = 0.0
    times_s: tuple[float, ...] = ()
    label: str = ""
    text: str = ""
    new_text: str = ""
    id: str = field(default_factory=lambda: secrets.token_hex(4))

    @classmethod
    def from_json(cls, value: object) -> Self:
        """Check what a file or a page gave."""
        if not isinstance(value, Mapping) or not isinstance(value.get("kind"), str):
            raise HeartwireError("An edit must be an object with a kind.")
        kind = value["kind"]
        if kind not in FIELDS:
            raise HeartwireError(f"There is no edit of kind {kind!r}. Choose from {', '.join(FIELDS)}.")
        given = {name: checked_field(name, value.get(name)) for name in FIELDS[kind]}
        if kind in STRETCH_KINDS and given["to_s"] <= given["time_s"]:
            raise HeartwireError("A stretch must end after it starts. Select it again.")
        return cls(kind, **given, **({"id": value["id"]} if isinstance(value.get("id"), str) else {}))

    def to_json(self) -> dict[str, Any]:
        return {"id": self.id, "kind": self.kind} | {name: getattr(self, name) for name in FIELDS[self.kind]}

    def stretched(self, factor: float) -> Self:
        """The same edit on a time axis that is `factor` times as long."""
        if factor == 1:
            return self
        times_s = tuple(time_s * factor for time_s in self.times_s)
        return replace(self, time_s=self.time_s * factor, to_s=self.to_s * factor, times_s=times_s)


@dataclass(frozen=True)
class Corrections:
    """The edits that were found for a recording, oldest first."""

    path: Path
    edits: tuple[Edit, ...]
    recorded_marks: tuple[tuple[float, str], ...]
    """The time and text of each mark that the recording itself holds."""

    @property
    def notice(self) -> str:
        count = f"{len(self.edits)} correction{'s' * (len(self.edits) != 1)}"
        return f"Applied {count} from {self.path.name}. To ignore them, add --no-corrections."


def checked_field(name: str, value: object) -> Any:
    if name == "label":
        if value not in BEAT_CLASSES:
            raise HeartwireError(f"A beat's class must be one of {', '.join(BEAT_CLASSES)}.")
        return value
    if name in ("text", "new_text"):
        if not isinstance(value, str):
            raise HeartwireError(f"A mark's {name} must be text.")
        return value.encode(errors="replace").decode()  # JSON can carry half a surrogate pair; UTF-8 cannot
    if name == "times_s":
        if not isinstance(value, list | tuple):
            raise HeartwireError("times_s must be a list of times in seconds.")
        return tuple(_seconds(name, item) for item in value)
    return _seconds(name, value)


def _seconds(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not -1e12 < value < 1e12:
        raise HeartwireError(f"{name} must be a time in seconds.")
    return round(float(value), _DECIMALS)
