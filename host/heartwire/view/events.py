"""Things that happen along a recording: gaps, poor signal, episodes and marks."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heartwire.recording import Mark

LEAD_OFF = "Electrode off"


class Events:
    """Labelled spans of one kind, in order of their starts. `ranked` ones are listed in the order given."""

    def __init__(self, kind: str, spans_s: ArrayLike, labels: Sequence[str], ranked: bool = False) -> None:
        spans = np.asarray(spans_s, float).reshape(-1, 2)
        order = np.argsort(spans[:, 0], kind="stable")
        self._kind = kind
        self._starts_s, self._stops_s = spans[order].T
        self._labels = [labels[position] for position in order]
        self._listed = (np.argsort(order) if ranked else np.arange(len(order))).tolist()

    @classmethod
    def of(cls, kind: str, events: Iterable[tuple[float, float, str]], ranked: bool = False) -> Self:
        """From (start_s, duration_s, label) triples."""
        rows = list(events)
        return cls(
            kind, [(start, start + length) for start, length, _ in rows], [row[2] for row in rows], ranked
        )

    @classmethod
    def of_marks(cls, marks: Iterable[Mark]) -> Self:
        return cls.of("mark", ((mark.time_s, 0.0, mark.text or "Mark") for mark in marks))

    @classmethod
    def alike(cls, kind: str, spans_s: NDArray[Any], label: str) -> Self:
        return cls(kind, spans_s, [label] * len(spans_s))

    def __len__(self) -> int:
        return len(self._labels)

    def page(self, skip: int, count: int) -> list[dict[str, Any]]:
        return [self._row(at, self._stops_s[at]) for at in self._listed[skip : skip + count]]

    def between(self, start_s: float, stop_s: float, columns: int) -> list[dict[str, Any]]:
        """Those in a stretch. Any that start in the same column are joined, which bounds the answer."""
        inside = np.flatnonzero((self._starts_s <= stop_s) & (self._stops_s >= start_s))
        if len(inside) == 0:
            return []
        column = np.floor(self._starts_s[inside] * columns / (stop_s - start_s))
        firsts = np.flatnonzero(np.diff(column, prepend=-np.inf))
        stops_s = np.maximum.reduceat(self._stops_s[inside], firsts)
        return [self._row(at, stop) for at, stop in zip(inside[firsts], stops_s, strict=True)]

    def _row(self, at: int, stop_s: float) -> dict[str, Any]:
        start_s, label = float(self._starts_s[at]), self._labels[at]
        return {"kind": self._kind, "start_s": start_s, "stop_s": float(stop_s), "label": label}
