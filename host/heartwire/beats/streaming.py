"""`BeatStream`: the detector itself. A whole signal is one long feed."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from heartwire.beats import wavelet
from heartwire.beats.arrays import Doubles, one_channel
from heartwire.beats.gaps import GapFiller
from heartwire.beats.resample import WORK_RATE_HZ, Resampler
from heartwire.beats.result import Beats
from heartwire.beats.timing import PeakTimer
from heartwire.errors import HeartwireError

MIN_RATE_HZ = 40.0
MAX_RATE_HZ = 200_000.0

_BLOCK_SAMPLES = 65_536
_PAST, _AHEAD = 300, 70
_SETTLE_S = 5.0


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
        self._timer = PeakTimer()
        self._trace = np.zeros(_PAST + _AHEAD)
        self._origin = -len(self._trace)
        self._last = -1000
        self._usual = np.zeros(17)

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

    def _search(self, fresh: Doubles) -> Beats:
        bands = wavelet.transform(np.concatenate([self._trace, fresh]))
        origin = self._origin
        self._trace, self._origin = bands.trace[len(fresh) :], origin + len(fresh)
        kept, looks = [], []
        for peak in wavelet.energy_peaks(bands, _PAST, _PAST + len(fresh)):
            energy = bands.energy[peak - 250 : peak + 50]
            share = bands.energy[peak] / energy.max()
            if (
                share > 0.12
                and bands.energy[peak] >= energy[222:278].max()
                and peak + origin > self._last + 25
            ):
                self._last = peak + origin
                shape = bands.qrs[peak - 8 : peak + 9] / np.linalg.norm(bands.qrs[peak - 8 : peak + 9])
                self._usual += 0.1 * (shape - self._usual)
                prominence = (bands.energy[peak] / (np.median(energy) + 1e-4 * energy.max())) ** 0.5
                kept.append(peak)
                looks.append((shape @ self._usual / np.linalg.norm(self._usual), prominence, 0.5 + share / 2))
        peaks = np.array(kept, np.int64)
        offsets, heights, widths = self._timer.measure(bands.trace, peaks)
        times_s = (peaks + origin + offsets) / WORK_RATE_HZ
        indices, present = self._filler.nearest_present(np.rint(times_s * self.rate_hz).astype(np.int64))
        return Beats(indices, times_s, heights, widths / WORK_RATE_HZ, *np.reshape(looks, (-1, 3)).T)[present]
