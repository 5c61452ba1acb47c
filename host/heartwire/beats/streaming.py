"""`BeatStream`: the detector itself. A whole signal is one long feed."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from heartwire.beats import shape, wavelet
from heartwire.beats.arrays import one_channel
from heartwire.beats.gap_bridging import GapFiller
from heartwire.beats.neural_nets import load_network
from heartwire.beats.r_peak import PeakTimer
from heartwire.beats.resample import WORK_RATE_HZ, Resampler
from heartwire.beats.result import Beats
from heartwire.beats.tracker import HORIZON, Tracker
from heartwire.errors import HeartwireError
from heartwire.recording import Floats

MIN_RATE_HZ = 40.0
MAX_RATE_HZ = 200_000.0

_BLOCK_SAMPLES = 65_536
_SETTLE_S = 4.0  # after this much of a gap, more of it changes nothing
_NO_BEATS = Beats.join([])


def checked_rate(rate_hz: float) -> float:
    if not (isinstance(rate_hz, Real) and MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ):
        raise HeartwireError(
            f"Beats can be found at sample rates from {MIN_RATE_HZ:.0f} to {MAX_RATE_HZ:.0f} Hz, "
            f"not at {rate_hz!r}. Give the rate in samples a second."
        )
    return float(rate_hz)


class BeatStream:
    """Finds beats as samples arrive, each within a second. How the samples are split changes nothing."""

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = checked_rate(rate_hz)
        self._filler = GapFiller(self.rate_hz)
        self._resampler = Resampler(self.rate_hz)
        self._shapes = load_network("shape")
        self._tracker = Tracker(load_network("tracker"))
        self._timer = PeakTimer()
        self._trace = np.zeros(shape.PAST + shape.AHEAD)
        self._origin = -len(self._trace)  # the time of the trace's first sample
        self._waiting = shape.no_candidates(self._shapes)

    def feed(self, samples: ArrayLike, valid: ArrayLike | None = None) -> Beats:
        """Take the next samples and return the beats newly found. NaN, or False in `valid`, is a gap."""
        values, usable = one_channel(samples, valid)
        found = []
        for start in range(0, len(values), _BLOCK_SAMPLES):
            block = slice(start, start + _BLOCK_SAMPLES)
            room = self._resampler.room(len(values[block]))
            self._filler.fill(values[block], None if usable is None else usable[block], room)
            found.append(self._search(self._resampler.pull()))
        return Beats.join(found)

    def skip(self, count: int) -> Beats:
        """The same as feeding `count` NaNs, at a cost that does not grow with the gap."""
        fed = min(count, math.ceil(_SETTLE_S * self.rate_hz))
        beats = self.feed(np.full(fed, np.nan))
        if count > fed:
            self._filler.extend_gap(count - fed)
            self._origin += self._resampler.skip(count - fed)
        return beats

    def finish(self) -> Beats:
        """End the signal and return the beats of its last second."""
        return self.skip(math.ceil(self.rate_hz))

    def _search(self, fresh: Floats) -> Beats:
        """Extend the trace, and settle every candidate whose future is now known."""
        bands = wavelet.transform(np.concatenate([self._trace, fresh]))
        searched_to = shape.PAST + len(fresh)
        new = shape.judge_shapes(self._shapes, bands, wavelet.energy_peaks(bands, shape.PAST, searched_to))
        candidates = self._waiting.followed_by(new)
        due = int(candidates.peaks.searchsorted(searched_to - HORIZON))
        beats = self._settle(bands, candidates, due) if due else _NO_BEATS
        peaks, odds, traits = candidates
        self._waiting = shape.Candidates(peaks[due:] - len(fresh), odds[due:], traits[due:])
        self._trace = bands.trace[len(fresh) :]
        self._origin += len(fresh)
        return beats

    def _settle(self, bands: wavelet.Bands, candidates: shape.Candidates, due: int) -> Beats:
        verdicts = self._tracker.decide(bands, self._origin, candidates, due)
        accepted = np.flatnonzero(verdicts.chances > 0.5)
        peaks = candidates.peaks[accepted]
        offsets, heights, widths = self._timer.measure(bands.trace, peaks)
        times_s = (peaks + self._origin + offsets) / WORK_RATE_HZ
        indices, present = self._filler.nearest_present(np.rint(times_s * self.rate_hz).astype(np.int64))
        looks = widths / WORK_RATE_HZ, verdicts.similarity[accepted], verdicts.chances[accepted]
        beats = Beats(indices, times_s, heights, *looks)
        return beats if present.all() else beats[present]
