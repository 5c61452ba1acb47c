"""Made-up hearts, for the shapes and rhythms that the recorded clips lack."""

import numpy as np

from heartwire.recording import Floats
from tools.train_beats.clip import Clip, Random, between, sometimes
from tools.train_beats.records import Record
from tools.train_beats.rhythms import BLOCKED, CONDUCTED, made_up_rhythm
from tools.train_beats.waveforms import AROUND_S, QRS_END_S, made_up_beat, made_up_p_wave, recorded_beat

_RATE_HZ = 250


def made_up_clip(rng: Random, records: list[Record], seconds: float) -> Clip:
    interval_s = 60 / (between(rng, 24, 290) if sometimes(rng, 0.6) else between(rng, 50, 130))
    fibrillating, paced = sometimes(rng, 0.2), sometimes(rng, 0.12)
    times_s, kinds = made_up_rhythm(rng, seconds, interval_s, fibrillating)
    count = round(seconds * _RATE_HZ)
    # Bazett's rule: the T wave comes sooner when beats are close.
    room_s = np.minimum(np.diff(times_s, prepend=-np.inf) * 1.2, np.diff(times_s, append=np.inf) * 1.4)
    squeezes = np.sqrt(room_s.clip(0.2, 1.2)) if sometimes(rng, 0.85) else room_s.clip(0.3, 0.8) / 0.8
    samples = np.zeros(count)
    for kind in range(3):
        wide = kind != CONDUCTED or sometimes(rng, 0.8 if paced else 0.35)
        if not (kinds == kind).any():
            continue
        if not paced and sometimes(rng, 0.35):
            beat = recorded_beat(rng, records, unusual=wide)
        else:
            width = rng.uniform(1.3, min(3.8, 1 + 4 * interval_s)) if wide else between(rng, 0.5, 1.4)
            beat = made_up_beat(rng, width, paced and kind != 1)
        size = 1.0 if kind == CONDUCTED else between(rng, 0.35, 8 if sometimes(rng, 0.25) else 3.5)
        samples += size * draw_beats(rng, beat, times_s[kinds == kind], squeezes[kinds == kind], count)
    if fibrillating:
        samples += fibrillation_waves(rng, count)
    elif sometimes(rng, 0.85):
        p_times_s = (times_s - rng.uniform(0.12, 0.28) * squeezes)[kinds <= CONDUCTED]
        if interval_s > 1.1 and sometimes(rng, 0.4):  # complete block: the atria keep their own pace
            p_times_s = np.arange(-1, seconds + 1, rng.uniform(0.5, 1.0))
        p_wave = made_up_p_wave(rng, sometimes(rng, 0.5 if paced else 0.02))
        samples += draw_beats(rng, p_wave, p_times_s, np.ones(len(p_times_s)), count)
    breath = np.sin(2 * np.pi * rng.uniform(0.15, 0.7) * np.arange(count) / _RATE_HZ)
    beats_s = times_s[(kinds != BLOCKED) & (times_s >= 0) & (times_s < seconds)]
    return Clip(samples * (1 + between(rng, 0.01, 0.4) * breath), _RATE_HZ, beats_s)


def fibrillation_waves(rng: Random, count: int) -> Floats:
    wobble = 0.0 if sometimes(rng, 0.4) else 0.08  # flutter is steady
    phase = np.cumsum(2 * np.pi * rng.uniform(3.8, 8) / _RATE_HZ + rng.normal(0, wobble, count))
    return between(rng, 0.01, 0.14) * (np.sin(phase) + np.sin(2 * phase) / 2.5 + np.sin(3 * phase) / 6)


def draw_beats(rng: Random, beat: Floats, times_s: Floats, squeezes: Floats, count: int) -> Floats:
    """The beat at each time, a little different each time, with all that follows its QRS squeezed."""
    reach = np.arange(round(AROUND_S[0] * _RATE_HZ), round(AROUND_S[-1] * _RATE_HZ))
    indices = np.rint(times_s * _RATE_HZ).astype(int)[:, None] + reach
    widths, sizes = np.exp(rng.normal(0, between(rng, 0.003, 0.08), (2, len(times_s), 1)))
    after_s = (indices / _RATE_HZ - times_s[:, None]) * widths
    late_s = np.maximum(after_s - QRS_END_S, 0)
    hurry = 1 / squeezes[:, None] ** 1.3 - 1
    values = np.interp(after_s + late_s * hurry, AROUND_S, beat, left=0, right=0)
    values *= sizes / (1 + 0.6 * hurry * np.minimum(late_s / 0.04, 1))
    inside = (indices >= 0) & (indices < count)
    return np.bincount(indices[inside], values[inside], count).astype(np.float64)
