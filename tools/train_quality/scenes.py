"""Made-up recordings whose truth is known: a heart or none, noise, and a recorder."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import signal

from heartwire.recording import Floats
from heartwire.signals import NORMAL_BEAT, Wave, ecg_from_beats
from tools.train_beats.clip import Clip, Random, between, either_sign, sometimes
from tools.train_beats.hearts import made_up_clip
from tools.train_beats.records import recorded_clip
from tools.train_quality import disturbances as noise
from tools.train_quality.disturbances import RATE_HZ
from tools.train_quality.impostors import fast_wide_waves, impostor
from tools.train_quality.sources import Sources

_RATES_HZ = (50, 54, 64, 80, 100, 128, 160, 200, 250, 250, 300, 360, 360, 360, 360, 500)


@dataclass
class Scene:
    samples: Floats
    rate_hz: float
    beats_s: Floats
    clean: Floats | None = None
    """The same recording without the noise, if it holds an ECG."""
    waves_s: tuple[float, float] = (0, 0)
    """Where there are fast, wide waves."""
    waves_known: bool = True


def heart_scene(rng: Random, sources: Sources) -> Scene:
    clip = _heart(rng, sources, between(rng, 4, 16) if sometimes(rng, 0.25) else rng.uniform(16, 45))
    scene = Scene(_at_rate(clip.samples, clip.rate_hz, RATE_HZ), RATE_HZ, clip.beats_s)
    # A fast heart's beats may be wide or not, which nothing here records.
    scene.waves_known = not (clip.beats_s[5:] - clip.beats_s[:-5] < 5 * 0.46).any() or _is_narrow(scene)
    count = len(scene.samples)
    if sometimes(rng, 0.12):
        scene.samples = (scene.samples - np.median(scene.samples)) * noise.swell(
            rng, count, rng.uniform(0.05, 0.3)
        )
    added = noise.disturbance(rng, sources, count) if sometimes(rng, 0.62) else np.zeros(count)
    if sometimes(rng, 0.18):
        _interrupt(rng, sources, scene, added)
    return record(rng, sources, scene, added)


def steady_scene(rng: Random, sources: Sources) -> Scene:
    """What a patient simulator gives: beats that are all alike, often on the dot. Some turn fast and wide."""
    seconds, interval_s = between(rng, 5, 40), 60 / between(rng, 28, 260)
    spread = rng.choice([0, between(rng, 0.003, 0.25)])
    beats_s = (
        np.cumsum(interval_s * np.exp(rng.normal(0, spread, 200)).clip(0.21 / interval_s)) - rng.random()
    )
    variety = rng.uniform(0, 0.4)
    waves = [
        Wave(one.name, one.height_mv * size**2, one.offset_s * late**0.3, one.width_s * width**0.5)
        for one, (size, late, width) in zip(
            NORMAL_BEAT, np.exp(rng.normal(0, variety, (len(NORMAL_BEAT), 3))), strict=True
        )
    ]
    turn_s, wide_s = seconds, np.empty(0)
    if sometimes(rng, 0.35):
        turn_s = max(0, rng.uniform(-0.3, 0.7) * seconds)
        wide_s = np.arange(turn_s + 0.2, seconds, 60 / between(rng, 145, 240))
    beats_s = beats_s[(beats_s > 0) & (beats_s < turn_s - 0.1)]
    samples = ecg_from_beats(beats_s, seconds, RATE_HZ, waves) / waves[2].height_mv
    wide = (
        Wave("R", 1, 0, rng.uniform(0.026, 0.05)),
        Wave(
            "S", -rng.uniform(0, 0.7) * sometimes(rng, 0.5), rng.uniform(0.05, 0.09), rng.uniform(0.025, 0.04)
        ),
        Wave("T", -rng.uniform(0.2, 0.6), rng.uniform(0.22, 0.33), rng.uniform(0.05, 0.09)),
    )
    samples += either_sign(rng) * between(rng, 0.6, 2) * ecg_from_beats(wide_s, seconds, RATE_HZ, wide)
    scene = Scene(samples, RATE_HZ, np.append(beats_s, wide_s), waves_s=(turn_s, seconds))
    return record(
        rng, sources, scene, 0.3 * noise.disturbance(rng, sources, len(samples)) * sometimes(rng, 0.2)
    )


def impostor_scene(rng: Random, sources: Sources) -> Scene:
    count = round(between(rng, 5, 45) * RATE_HZ)
    samples, no_waves = impostor(rng, sources, count)
    added = between(rng, 0.01, 0.2) * noise.disturbance(rng, sources, count) * sometimes(rng, 0.2)
    scene = record(rng, sources, Scene(samples, RATE_HZ, np.empty(0), waves_known=no_waves), added)
    if sometimes(rng, 0.06):
        scene.samples = scene.samples * between(rng, 1e-3, 0.1) + noise.hum(
            rng, len(scene.samples), scene.rate_hz
        )
        if sometimes(rng, 0.5):
            scene.samples = scene.samples.clip(-between(rng, 0.1, 1), between(rng, 0.1, 1))
    scene.clean = None
    return scene


def waves_scene(
    rng: Random, sources: Sources, waves: Callable[[Random, int], Floats] = fast_wide_waves
) -> Scene:
    """An ECG that fast, wide waves take over for a time."""
    clip = _heart(rng, sources, rng.uniform(12, 30))
    samples = _at_rate(clip.samples, clip.rate_hz, RATE_HZ)
    count, length = len(samples), round(between(rng, 3, 40) * RATE_HZ)
    first = int(rng.integers(-length // 2, max(1, count - length // 2)))
    first, stop = max(0, first), min(count, first + length)
    size = between(rng, 0.3, 2.5)
    samples[first:stop] = np.median(samples) + size * waves(rng, stop - first)
    span_s = first / RATE_HZ, stop / RATE_HZ
    scene = Scene(samples, RATE_HZ, _outside(clip.beats_s, span_s), waves_s=span_s)
    added = between(rng, 0.01, 0.15) * size * noise.muscle(rng, sources, count) * noise.bursts(rng, count)
    return record(rng, sources, scene, added * sometimes(rng, 0.6))


def _heart(rng: Random, sources: Sources, seconds: float) -> Clip:
    chance = rng.random()
    if chance < 0.35:
        return recorded_clip(rng, sources.records, seconds)
    if chance < 0.57:
        return made_up_clip(rng, sources.records, seconds)
    strip = sources.strips[rng.integers(len(sources.strips))] if chance < 0.8 else _some_lead(rng, sources)
    samples, rate_hz, beats_s, _ = strip
    speed = between(rng, 0.7, 1.7) if sometimes(rng, 0.4) else 1.0
    samples = samples[: round(seconds * speed * rate_hz)]
    return Clip(samples, rate_hz * speed, beats_s[beats_s < len(samples) / rate_hz] / speed)


def _some_lead(rng: Random, sources: Sources) -> Clip:
    """One of twelve leads, or a mix of two, looped from one R peak to another."""
    leads, rate_hz, beats_s, _ = sources.twelve_leads[rng.integers(len(sources.twelve_leads))]
    samples = leads[rng.integers(12)] + rng.normal() * sometimes(rng, 0.5) * leads[rng.integers(12)]
    peaks = np.rint(beats_s[1:-1] * rate_hz).astype(int)
    size = np.median(np.ptp(samples[peaks[:, None] + np.arange(-35, 36)], axis=1))
    loop = samples[peaks[0] : peaks[-1] + 1] / (size + 1e-9)
    loop = (loop - np.linspace(loop[0], loop[-1], len(loop)))[:-1]
    places = (peaks[:-1] - peaks[0] + len(loop) * np.arange(5)[:, None]).ravel()
    first = rng.integers(len(loop))
    return Clip(np.tile(loop, 5)[first:], rate_hz, (places[places >= first] - first) / rate_hz)


def _is_narrow(scene: Scene) -> bool:
    """Whether the steep part of the beats takes little of the time."""
    steps = np.abs(scene.samples[4:] - scene.samples[:-4])
    return bool(steps.mean() < 0.17 * np.quantile(steps, 0.995))


def _interrupt(rng: Random, sources: Sources, scene: Scene, added: Floats) -> None:
    """For a time the ECG is gone: something else takes its place, or a still baseline."""
    count = len(scene.samples)
    length = round(between(rng, 1, 20) * RATE_HZ)
    first = max(0, int(rng.integers(-length // 2, count)))
    stop = min(count, first + length)
    scene.samples[first:stop] = scene.samples[first]
    scene.beats_s = _outside(scene.beats_s, (first / RATE_HZ, stop / RATE_HZ))
    if sometimes(rng, 0.75):
        other, no_waves = impostor(rng, sources, count, rhythmic=False)
        added[first:stop] += between(rng, 0.1, 12) * other[first:stop]
        scene.waves_known &= no_waves


def _outside(beats_s: Floats, span_s: tuple[float, float]) -> Floats:
    return beats_s[(beats_s < span_s[0]) | (beats_s >= span_s[1])]


def record(rng: Random, sources: Sources, scene: Scene, added: Floats) -> Scene:
    """Through some amplifier and converter, with the noise and without."""
    count = len(scene.samples)
    if sometimes(rng, 0.45):
        added = added + between(rng, 0.02, 1.5) * noise.excerpt(
            rng, sources.wander, count, between(rng, 0.5, 2)
        )
    both = either_sign(rng) * np.array([scene.samples, scene.samples + added])
    if sometimes(rng, 0.5):  # the AD8232's two usual circuits pass 0.5 to 40 Hz, and 7 to 24 Hz
        low_hz, high_hz = (0.5, 40) if sometimes(rng, 0.6) else (between(rng, 0.3, 7), between(rng, 10, 45))
        both = both - both[:, :1]
        for corner_hz, kind in ((low_hz, "highpass"), (high_hz, "lowpass")):
            both = signal.lfilter(*signal.butter(rng.integers(1, 3), corner_hz, kind, fs=RATE_HZ), both)
    rate_hz = float(rng.choice(_RATES_HZ))
    if rate_hz < 150 and sometimes(rng, 0.6):
        both = signal.filtfilt(*signal.butter(3, 0.42 * rate_hz, fs=RATE_HZ), both)
    clean, samples = (_at_rate(row, RATE_HZ, rate_hz) for row in both - np.median(both[0]))
    count = len(samples)
    if sometimes(rng, 0.85):
        samples += between(rng, 0.0005, 0.04) * rng.standard_normal(count)
    if sometimes(rng, 0.2):
        mains = between(rng, 0.01, 2 if rate_hz > 125 else 0.5) * noise.hum(rng, count, rate_hz)
        samples += mains
    if sometimes(rng, 0.2):
        rails = -between(rng, 0.3, 3), between(rng, 0.3, 3)
        clean, samples = clean.clip(*rails), samples.clip(*rails)
    if sometimes(rng, 0.15):
        step = between(rng, 0.004, 0.08)
        samples = np.rint(samples / step) * step
    if sometimes(rng, 0.13):
        frame = max(1, round(between(rng, 0.03, 0.3) * rate_hz))
        samples[np.repeat(rng.random(count // frame + 1) < between(rng, 0.02, 0.3), frame)[:count]] = np.nan
    scene.samples, scene.clean, scene.rate_hz = samples, clean, rate_hz
    return scene


def _at_rate(samples: Floats, from_hz: float, to_hz: float) -> Floats:
    places = np.arange(0, len(samples) - 1, from_hz / to_hz)
    return np.interp(places, np.arange(len(samples)), samples)
