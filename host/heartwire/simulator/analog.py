"""From the clean signal to what the chip's pins see: analog faults, the ADC's curve, the lead-off pins."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from heartwire.recording import Floats
from heartwire.signals import FULL_SCALE, MID_SCALE, quantise
from heartwire.simulator.faults import Faults
from heartwire.simulator.source import Source

# Above 2450 mV the ESP32's counts run ahead of the voltage. The parabola reaches the rail at 3100 mV.
KNEE_COUNT = 2450 * 4096 / 3300
_RAIL_COUNT = 3100 * 4096 / 3300
BEND = (FULL_SCALE - _RAIL_COUNT) / (_RAIL_COUNT - KNEE_COUNT) ** 2

_COUNT_MASK = 0xFFF
_LO_PLUS = 1 << 12
_BUTTON = 1 << 14
_PRESS_S = 0.2
_CHUNK = 8192
_CLIPPING_GAIN = 4
_SPIKE_COUNTS = (150, 600)
_RESTORE_S = 0.06  # time constant of the front end's fast restore

Words = NDArray[np.uint16]


class Pins:
    """Gives one row a sample, with a word for each ADC read: the count, LO+ in bit 12 and the button in 14.

    A row depends only on its number and the seed, so a run can be repeated and checked afterwards.
    """

    def __init__(
        self,
        source: Source,
        faults: Faults,
        rate_hz: int,
        reads: int,
        node_id: int,
        rest_count: int = MID_SCALE,
    ) -> None:
        """`rest_count` is what the ADC reads with no signal. A source of ADC counts keeps its own."""
        self._offset_counts = 0 if source.digitised else rest_count - MID_SCALE
        self.source = source
        self.rate_hz = rate_hz
        self.reads = reads
        self._faults = faults
        self._node_id = node_id
        self._chunk = lru_cache(maxsize=2)(self._make_chunk)

    def words(self, start: int, stop: int) -> Words:
        first = start // _CHUNK
        chunks = [self._chunk(number) for number in range(first, max(stop - 1, start) // _CHUNK + 1)]
        rows = chunks[0] if len(chunks) == 1 else np.concatenate(chunks)
        return rows[start - first * _CHUNK : stop - first * _CHUNK]

    def counts(self, stop: int) -> Words:
        """What the timer sampler makes of the first `stop` rows."""
        totals = (self.words(0, stop) & _COUNT_MASK).sum(axis=1, dtype=np.uint32)
        return ((totals + self.reads // 2) // self.reads).astype(np.uint16)

    def _make_chunk(self, number: int) -> Words:
        rng = np.random.default_rng((self._faults.seed, self._node_id, number))
        indices = np.arange(number * _CHUNK, (number + 1) * _CHUNK)
        positions, times_s = self.source.positions(indices), indices / self.rate_hz
        level = self._disturb(self.source.counts[positions].astype(float), times_s, rng) + self._offset_counts
        off = self._detach(level, times_s)
        if self.source.valid is not None:
            off |= ~self.source.valid[positions]
        if not self.source.digitised:
            level += BEND * np.maximum(level - KNEE_COUNT, 0) ** 2
        pins = off * _LO_PLUS
        for press_s in self._faults.presses_s:
            pins |= ((times_s >= press_s) & (times_s < press_s + _PRESS_S)) * _BUTTON
        return quantise(level[:, None] + self._adc_noise(rng)) | pins.astype(np.uint16)[:, None]

    def _disturb(self, level: Floats, times_s: Floats, rng: np.random.Generator) -> Floats:
        faults = self._faults

        def wave(hz: float, phase: float = 0) -> Floats:
            return np.sin(2 * np.pi * hz * times_s + phase)

        if faults.railed:
            return np.full(len(level), 2.0 * FULL_SCALE)
        if faults.floating:  # an open pin drifts, and picks up whatever is near
            drift = 900 + 500 * wave(0.13) + 300 * wave(0.41, 1)
            return drift + 350 * wave(faults.hum_hz) + rng.normal(0, 120, len(level))
        if faults.clipping:
            level = MID_SCALE + _CLIPPING_GAIN * (level - MID_SCALE)
        if faults.hum_counts:
            level = level + faults.hum_counts * wave(faults.hum_hz)
        if faults.wander_counts:
            level = level + faults.wander_counts * (0.7 * wave(0.28) + 0.3 * wave(0.11, 2))
        return level

    def _detach(self, level: Floats, times_s: Floats) -> NDArray[np.bool_]:
        """Rail `level` while an electrode is off, and return when LO+ is high."""
        off = np.zeros(len(level), bool)
        for start_s, duration_s in self._faults.lead_off:
            since_s = times_s - (start_s + duration_s)
            off |= (times_s >= start_s) & (since_s < 0)
            pull = (times_s >= start_s) * np.exp(-np.maximum(since_s, 0) / _RESTORE_S)
            level += pull * (FULL_SCALE - level)
        for start_s, duration_s in self._faults.lead_chatter:
            during = (times_s >= start_s) & (times_s < start_s + duration_s)
            off |= during & (times_s * self._faults.hum_hz % 1 < 0.5)
        return off

    def _adc_noise(self, rng: np.random.Generator) -> Floats:
        shape, faults = (_CHUNK, self.reads), self._faults
        noise = rng.normal(0, faults.noise_counts, shape) if faults.noise_counts else np.zeros(shape)
        if faults.spikes_per_s:
            hit = rng.random(shape) < faults.spikes_per_s / self.rate_hz / self.reads
            noise[hit] += rng.uniform(*_SPIKE_COUNTS, hit.sum()) * rng.choice((-1, 1), hit.sum())
        return noise
