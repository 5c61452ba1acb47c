"""How ectopic beats are grouped, counted as a Holter report counts them."""

import re

import numpy as np

from heartwire.analysis.results import Episode, EpisodeKind, Labels, Patterns
from heartwire.recording import Flags, Floats

_RUN_BEATS = 3  # by convention, as are the three cycles that make bigeminy and trigeminy
_CLASS_WORDS = {"S": "early beats (S)", "V": "beats of ventricular shape (V)"}
_RUN_KINDS: dict[str, EpisodeKind] = {"S": "s-run", "V": "v-run"}
_CYCLES: dict[EpisodeKind, tuple[str, str]] = {"bigeminy": ("N", "second"), "trigeminy": ("NN", "third")}


def find_patterns(
    times_s: Floats, linked: Flags, labels: Labels, label: str
) -> tuple[Patterns, list[Episode]]:
    """Of the class `label`, S or V. No pattern reaches across a break."""
    # One letter a beat, in lower case after a break, so that patterns are regular expressions.
    codes = np.ascontiguousarray(labels, "U1").view(np.uint32) + np.where(linked, 0, ord("a") - ord("A"))
    letters = codes.astype(np.uint8).tobytes().decode()
    opening = f"[{label}{label.lower()}]"

    def episode(kind: EpisodeKind, match: re.Match[str], text: str) -> Episode:
        first, last = match.start(), match.end() - 1
        duration_s = float(times_s[last] - times_s[first])
        bpm = 60 * (last - first) / duration_s
        beats = match[0].upper().count(label)
        return Episode(float(times_s[first]), duration_s, kind, bpm, text.format(bpm=bpm, beats=beats), beats)

    groups = list(re.finditer(f"{opening}{label}*", letters))
    sizes = [len(group[0]) for group in groups]
    run_text = f"Run of {{beats}} {_CLASS_WORDS[label]}, about {{bpm:.0f}} bpm"
    runs = [episode(_RUN_KINDS[label], group, run_text) for group in groups if len(group[0]) >= _RUN_BEATS]
    cycles = {
        kind: [
            episode(kind, match, f"{kind.capitalize()}: every {nth} beat is {label}, {{beats}} times")
            for match in re.finditer(f"{opening}(?:{between}{label}){{{_RUN_BEATS - 1},}}", letters)
        ]
        for kind, (between, nth) in _CYCLES.items()
    }
    patterns = Patterns(
        singles=sizes.count(1),
        couplets=sizes.count(2),
        runs=len(runs),
        longest_run_beats=max((run.beats or 0 for run in runs), default=0),
        bigeminy=len(cycles["bigeminy"]),
        trigeminy=len(cycles["trigeminy"]),
    )
    return patterns, [*runs, *cycles["bigeminy"], *cycles["trigeminy"]]
