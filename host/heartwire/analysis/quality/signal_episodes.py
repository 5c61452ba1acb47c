"""The episodes that show in the signal rather than in its beats. Either may be the heart, or may not."""

from collections.abc import Iterable, Sequence

import numpy as np

from heartwire.analysis.quality.fast_wide import FastWaves
from heartwire.analysis.results import Episode, QualitySpan
from heartwire.analysis.wording import duration_words
from heartwire.recording import Floats

SHORTEST_SILENCE_S = 4.0  # the asystole alarm of bedside monitors is commonly set so

_JOINED_ACROSS_S = 2.5  # lost frames, a twitch, or the seam between two chunks
_BEAT_BESIDE_S = 1.0


def signal_episodes(
    spans: Sequence[QualitySpan], waves: Sequence[FastWaves], beats_s: Floats
) -> tuple[Episode, ...]:
    silent = [(span.start_s, span.start_s + span.duration_s) for span in spans if span.kind == "no-beats"]
    episodes = []
    for first, last in _groups(silent, beats_s):
        start_s, stop_s = silent[first][0], silent[last][1]
        if stop_s - start_s >= SHORTEST_SILENCE_S:
            episodes.append(no_beats_episode(to_beat(start_s, beats_s), to_beat(stop_s, beats_s)))
    for first, last in _groups([one[:2] for one in waves], np.empty(0)):
        longest = max(waves[first : last + 1], key=lambda one: one.stop_s - one.start_s)
        episodes.append(fast_wide_episode(waves[first].start_s, waves[last].stop_s, longest.per_minute))
    return tuple(sorted(episodes, key=lambda episode: episode.start_s))


def no_beats_episode(start_s: float, stop_s: float) -> Episode:
    length = duration_words(round(stop_s - start_s))
    text = f"No beat seen for {length} on a live baseline: the heart or the electrodes"
    return Episode(start_s, stop_s - start_s, "no-beats", None, text)


def fast_wide_episode(start_s: float, stop_s: float, per_minute: float) -> Episode:
    text = f"Fast, wide, regular waves, about {round(per_minute, -1):.0f} a minute: the heart or movement"
    return Episode(start_s, stop_s - start_s, "fast-wide", None, text)


def _groups(stretches_s: Sequence[tuple[float, float]], beats_s: Floats) -> Iterable[tuple[int, int]]:
    """The first and last of each group of stretches that lie close together, with no beat between."""
    first = 0
    for last, (_, stop_s) in enumerate(stretches_s):
        next_s = stretches_s[last + 1][0] if last + 1 < len(stretches_s) else np.inf
        if next_s - stop_s > _JOINED_ACROSS_S or np.ptp(np.searchsorted(beats_s, (stop_s, next_s))):
            yield first, last
            first = last + 1


def to_beat(edge_s: float, beats_s: Floats) -> float:
    """A silence lasts from beat to beat, though its span leaves out their waves."""
    after = int(np.searchsorted(beats_s, edge_s))
    nearest_s = min(
        beats_s[max(0, after - 1) : after + 1], key=lambda at_s: abs(at_s - edge_s), default=np.inf
    )
    return float(nearest_s) if abs(nearest_s - edge_s) <= _BEAT_BESIDE_S else edge_s
