"""What electrodes, muscles and cheap recorders do to an ECG."""

import numpy as np
from scipy import fft, signal

from heartwire.recording import Floats
from tools.train_beats.clip import Clip, Random, between, either_sign, sometimes
from tools.train_beats.recorded_noise import Noises, recorded_noise


def spoil(rng: Random, clip: Clip, noises: Noises, noisy: bool) -> Clip:
    """The clip as some recorder might have caught it."""
    if sometimes(rng, 0.2):
        clip = _change_gain(rng, clip)
    samples = clip.samples + _noise(rng, clip, noises, noisy)
    for kind, chance, corner_hz in (
        ("highpass", 0.3, between(rng, 0.3, 7)),
        ("lowpass", 0.25, between(rng, 15, 45)),
    ):
        if sometimes(rng, chance):
            filtering = signal.butter(rng.integers(1, 3), corner_hz, kind, fs=clip.rate_hz)
            samples = signal.lfilter(*filtering, samples - samples[0])
    if sometimes(rng, 0.08):
        middle = np.median(samples)
        samples = samples.clip(middle - between(rng, 0.3, 2), middle + between(rng, 0.3, 2))
    if sometimes(rng, 0.15):
        step = between(rng, 0.005, 0.2)
        samples = np.rint(samples / step) * step
    clip = clip._replace(samples=samples)
    if sometimes(rng, 0.06):  # a sketch that samples slowly, with no filter before it
        stride = round(clip.rate_hz / rng.uniform(50, 80))
        clip = clip._replace(samples=samples[::stride], rate_hz=clip.rate_hz / stride)
    if sometimes(rng, 0.25):
        clip = _overload(rng, clip)
    return _interrupt(rng, clip) if sometimes(rng, 0.2) else clip


def heartless_clip(rng: Random, seconds: float) -> Clip:
    """Steady noise, hum or a steady wave, which must give no beats."""
    clip = Clip(np.zeros(round(seconds * 200)), 200, np.empty(0))
    samples = _coloured(rng, clip, between(rng, 0.05, 20), between(rng, 1, 200), rng.uniform(0.5, 3))
    if sometimes(rng, 0.4):
        tone_hz = rng.choice([50, 60, between(rng, 0.2, 1.5), between(rng, 6, 45)])
        tone = np.sin(2 * np.pi * tone_hz * clip.times_s + rng.uniform(0, 7))
        samples = samples * between(rng, 1e-6, 1) + tone
    return clip._replace(samples=0.05 * samples)


def _noise(rng: Random, clip: Clip, noises: Noises, noisy: bool) -> Floats:
    total = np.zeros(len(clip.samples))
    if sometimes(rng, 0.7):
        total += between(rng, 0.001, 0.03) * rng.standard_normal(len(total))
    if sometimes(rng, 0.4):
        total += between(rng, 0.03, 1.0) * _coloured(rng, clip, 0.05, between(rng, 0.2, 1), 3)
    if sometimes(rng, 0.25):
        hum_hz = rng.choice([50, 60]) + rng.normal(0, 0.2)
        total += between(rng, 0.02, 3) * np.sin(2 * np.pi * hum_hz * clip.times_s + rng.uniform(0, 7))
    if noisy and sometimes(rng, 0.55):
        noise = recorded_noise(rng, clip, noises) * _swell(rng, clip, rng.uniform(0, 0.6))
        if sometimes(rng, 0.6):
            noise = rng.uniform(0.2, 1) * noise + between(rng, 0.15, 1.0) * _tugs(rng, clip)
        total += noise * _episodes(rng, clip)
    elif noisy:
        for source, chance, low, high in _SOURCES:
            if sometimes(rng, chance):
                total += between(rng, low, high) * source(rng, clip) * _episodes(rng, clip)
    return total


def _coloured(rng: Random, clip: Clip, low_hz: float, high_hz: float, order: float) -> Floats:
    return _shape_spectrum(rng.standard_normal(len(clip.samples)), clip.rate_hz, low_hz, high_hz, order)


def _shape_spectrum(source: Floats, rate_hz: float, low_hz: float, high_hz: float, order: float) -> Floats:
    """A causal band-pass whose upper side falls with any order, scaled to unit power."""
    length = fft.next_fast_len(len(source), real=True)
    turn = (1j * fft.rfftfreq(length, 1 / rate_hz)).astype(np.complex64)
    response = turn / (turn + low_hz) / (1 + turn / high_hz) ** order
    shaped = fft.irfft(fft.rfft(source, length) * response, length)[: len(source)]
    return shaped / (shaped.std() + 1e-12)


def _swell(rng: Random, clip: Clip, depth: float) -> Floats:
    """A level that wanders around 1."""
    knots_s = np.arange(-1, clip.times_s[-1] + 4, between(rng, 0.2, 3))
    return np.interp(clip.times_s, knots_s, np.exp(depth * rng.standard_normal(len(knots_s)) - depth**2 / 2))


def _episodes(rng: Random, clip: Clip) -> Floats:
    """Noise is either there throughout, or comes and goes."""
    if sometimes(rng, 0.35):
        return np.ones(len(clip.samples))
    spans_s = rng.exponential(between(rng, 1, 40), 200) + 0.3
    edges_s = np.repeat(np.cumsum(spans_s) - spans_s[0] * rng.random(), 2) + np.tile([0, 0.2], 200)
    return np.interp(clip.times_s, edges_s, np.roll(np.tile([0, 1, 1, 0], 100), rng.choice([0, 2])))


def _motion(rng: Random, clip: Clip) -> Floats:
    """Electrodes sliding on skin: a rumble, and jerks that can look like ectopic beats."""
    count = len(clip.samples)
    jerks = (rng.random(count) < between(rng, 0.7, 12) / clip.rate_hz) * rng.standard_normal(count)
    source = jerks / (jerks.std() + 1e-12) + between(rng, 0.05, 2) * rng.standard_normal(count)
    rumble = _coloured(rng, clip, 0.2, between(rng, 0.7, 3), rng.uniform(2, 3))
    knocks = _shape_spectrum(
        source, clip.rate_hz, between(rng, 0.3, 4), between(rng, 3, 14), rng.uniform(2, 5)
    )
    share = rng.uniform(0.3, 1)
    noise = (share * knocks + (1 - share) * rumble) * _swell(rng, clip, rng.uniform(0, 0.6))
    return noise[:: int(either_sign(rng))]


def _tugs(rng: Random, clip: Clip) -> Floats:
    """Pulls on an electrode: steps and humps with edges nearly as steep as a beat's, no two alike."""
    count, total = len(clip.samples), np.zeros(len(clip.samples))
    per_s, edge_hz = between(rng, 0.3, 3), between(rng, 5, 16)
    for _ in range(3):
        pulls = (rng.random(count) < per_s / clip.rate_hz) * rng.laplace(size=count)
        corners_hz = between(rng, 0.3, 6), edge_hz * between(rng, 0.6, 1.6)
        total += _shape_spectrum(pulls, clip.rate_hz, *corners_hz, rng.uniform(2, 4.5))[
            :: int(either_sign(rng))
        ]
    return total / 3**0.5


def _muscle(rng: Random, clip: Clip) -> Floats:
    noise = _coloured(rng, clip, between(rng, 1, 40), between(rng, 20, 150), 1)
    return noise * _swell(rng, clip, rng.uniform(0, 0.9))


def _pops(rng: Random, clip: Clip) -> Floats:
    """Rare jumps that die away: over a sample or two for a spike, over seconds for a step."""
    count = len(clip.samples)
    jumps = (rng.random(count) < between(rng, 0.03, 0.6) / clip.rate_hz) * rng.standard_normal(count)
    decay_s = between(rng, 0.001, 0.004) if sometimes(rng, 0.35) else between(rng, 0.05, 3)
    return signal.lfilter([1], [1, -np.exp(-1 / (decay_s * clip.rate_hz))], jumps)


def _tremor(rng: Random, clip: Clip) -> Floats:
    """Steps, shivering, or hum that aliasing has brought into the band."""
    phase = (
        2
        * np.pi
        * between(rng, 1.5, 35)
        * np.cumsum(_swell(rng, clip, between(rng, 0.002, 0.2)))
        / clip.rate_hz
    )
    return np.sin(phase) * _swell(rng, clip, rng.uniform(0, 0.5))


# Each source, how often it is there, and the range of its size against the QRS complex.
_SOURCES = (
    (_motion, 0.65, 0.05, 0.8),
    (_muscle, 0.45, 0.02, 0.25),
    (_pops, 0.25, 0.2, 3.0),
    (_tremor, 0.12, 0.02, 0.2),
)


def _change_gain(rng: Random, clip: Clip) -> Clip:
    knots_s = np.sort(rng.uniform(0, clip.times_s[-1], rng.integers(1, 4)))
    edges_s = np.sort(np.concatenate([knots_s, knots_s + between(rng, 0.01, 3)]))
    gains = np.exp(rng.uniform(0, between(rng, 0.7, 3.5), len(knots_s) + 1))
    gain = np.interp(clip.times_s, edges_s, np.repeat(gains / gains.min(), 2)[1:-1])
    return clip._replace(samples=(clip.samples - np.median(clip.samples)) * gain)


def _interrupt(rng: Random, clip: Clip) -> Clip:
    """Gaps, and spans where the signal sticks at a level or a rail."""
    samples, beats_s = clip.samples.copy(), clip.beats_s
    for _ in range(rng.integers(1, 6)):
        first = int(rng.integers(len(samples)))
        last = first + round(between(rng, 0.1, 8) * clip.rate_hz)
        stuck = rng.choice(
            [np.nan, samples[first], np.median(clip.samples), rng.normal(0, 3)], p=[0.5, 0.15, 0.15, 0.2]
        )
        samples[first:last] = stuck + (
            rng.normal(0, 0.003, len(samples[first:last])) if sometimes(rng, 0.3) else 0
        )
        beats_s = beats_s[(beats_s < first / clip.rate_hz) | (beats_s >= last / clip.rate_hz)]
    return clip._replace(samples=samples, beats_s=beats_s)


def _overload(rng: Random, clip: Clip) -> Clip:
    """Electrodes going on or coming loose: swings far larger than the ECG, often from rail to rail."""
    samples, beats_s = clip.samples.copy(), clip.beats_s
    for turn in range(rng.integers(1, 4)):
        first = 0 if turn == 0 and sometimes(rng, 0.5) else int(rng.integers(len(samples)))
        span = samples[first : first + max(8, round(between(rng, 0.05, 12) * clip.rate_hz))]
        if len(span) < 8:
            continue
        source = (_motion, _muscle, _tremor, _jumps)[rng.integers(4)]
        swings = source(rng, Clip(span, clip.rate_hz, np.empty(0))) * between(rng, 0.3, 10)
        size = between(rng, 4, 300)
        span[:] = span[0] + size * (swings.clip(-1, 1) if sometimes(rng, 0.6) else swings)
        last = first + len(span)
        if sometimes(rng, 0.5):  # the amplifier's high-pass filter settles
            settling = np.exp(-np.arange(len(samples) - last) / (between(rng, 0.05, 1) * clip.rate_hz))
            samples[last:] += (span[-1] - clip.samples[last - 1]) * settling
        beats_s = beats_s[(beats_s < first / clip.rate_hz) | (beats_s >= last / clip.rate_hz)]
    return clip._replace(samples=samples, beats_s=beats_s)


def _jumps(rng: Random, clip: Clip) -> Floats:
    """A contact that opens and closes."""
    count = len(clip.samples)
    return rng.standard_normal(count + 1)[np.cumsum(rng.random(count) < between(rng, 0.5, 20) / clip.rate_hz)]
