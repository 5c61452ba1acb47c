"""ECG with labelled beats: recorded or composed, then as some recorder might have caught it."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from heartwire.recording import Floats
from tools.train_beats.artefacts import spoil
from tools.train_beats.clip import Clip, Random, between, sometimes
from tools.train_beats.hearts import draw_beats, fibrillation_waves
from tools.train_beats.recorded_noise import Noises, played_noise
from tools.train_beats.waveforms import AROUND_S, made_up_beat, made_up_p_wave, pacing_spike
from tools.train_classes.labelled import Person, any_lead, cut_beat
from tools.train_classes.schedules import SYMBOLS, Origin, Schedule, made_up_schedule

_RATE_HZ = 250  # as `draw_beats` works


class Strip(NamedTuple):
    clip: Clip
    symbols: np.ndarray


def recorded_strip(rng: Random, person: Person, beats: int) -> Strip:
    """Half the strips are around an ectopic beat, as these are rare."""
    ectopic = np.flatnonzero(np.isin(person.symbols, list("AaJSVE")))
    anchor = (
        rng.choice(ectopic) if len(ectopic) and sometimes(rng, 0.5) else rng.integers(len(person.beats_s))
    )
    first = int(np.clip(anchor - rng.integers(beats), 0, max(0, len(person.beats_s) - beats)))
    beats_s, symbols = person.beats_s[first : first + beats], person.symbols[first : first + beats]
    start = max(0, round((beats_s[0] - 0.25) * person.rate_hz))
    samples = any_lead(rng, person, start, round((beats_s[-1] + 0.3) * person.rate_hz))
    beats_s, flutter_s = beats_s - start / person.rate_hz, person.flutter_s - start / person.rate_hz
    complexes = np.rint((beats_s[:, None] + np.linspace(-0.07, 0.07, 29)) * person.rate_hz).astype(int)
    samples /= np.median(np.ptp(samples.take(complexes, mode="clip"), axis=1)) + 1e-3
    speed = between(rng, 0.82, 1.22)
    return Strip(Clip(samples, person.rate_hz * speed, beats_s / speed, flutter_s / speed), symbols)


def composed_strip(rng: Random, people: list[Person], resting: list[Person], beats: int) -> Strip:
    """A made-up rhythm, drawn with real and made-up beats."""
    schedule = made_up_schedule(rng, beats)
    times_s, origins = schedule.times_s, schedule.origins
    count = round((times_s[-1] + 0.5) * _RATE_HZ)
    waits_s = np.diff(times_s, prepend=-0.5)
    squeezes = (0.7 * np.median(waits_s) + 0.3 * waits_s).clip(0.3, 1.2) ** 0.4
    usual = _conducted_beat(rng, people, resting, blocked=sometimes(rng, 0.15))
    samples = _atrial_waves(rng, schedule, squeezes, count)
    for origin in np.unique(origins):
        chosen, beat = origins == origin, _beat_from(rng, Origin(origin), usual, people, resting)
        samples += draw_beats(rng, beat, times_s[chosen], squeezes[chosen], count)
    # Breathing and posture turn the heart's axis, which mixes in what another lead would see.
    conducted, clock_s = origins <= Origin.ATRIUM, np.arange(count) / _RATE_HZ
    if conducted.any():
        turn = between(rng, 0.01, 0.2) * np.sin(2 * np.pi * rng.uniform(0.15, 0.4) * clock_s)
        if sometimes(rng, 0.2):
            turn += between(rng, 0.2, 1) * np.tanh(
                (clock_s - rng.uniform(0, clock_s[-1])) / between(rng, 0.3, 5)
            )
        other = _conducted_beat(rng, people, resting, blocked=False)
        samples += turn * draw_beats(rng, other, times_s[conducted], squeezes[conducted], count)
    samples *= 1 + between(rng, 0.01, 0.25) * np.sin(2 * np.pi * rng.uniform(0.15, 0.4) * clock_s)
    samples += between(rng, 0.003, 0.02) * rng.standard_normal(count)
    return Strip(Clip(samples, _RATE_HZ, times_s), SYMBOLS[origins])


def as_recorded(rng: Random, clip: Clip, noises: Noises, composed: bool) -> Clip:
    """Mostly fair, as the classifier only sees beats that passed the quality check."""
    if sometimes(rng, 0.12):
        return spoil(rng, clip, noises, noisy=sometimes(rng, 0.7))
    samples = clip.samples.copy()
    for noise, chance, sizes, speeds in (
        (noises.wander, 0.4, (0.03, 0.6), (0.7, 5)),
        (noises.muscle, 0.4, (0.01, 0.15), (0.3, 1.5)),
    ):
        if sometimes(rng, 2 * chance if composed else chance):
            samples += between(rng, *sizes) * played_noise(rng, clip, noise, between(rng, *speeds))
    if sometimes(rng, 0.5):  # the AD8232's band, or now and then its narrower one for exercise
        low_hz, high_hz = (between(rng, 1, 7), 25) if sometimes(rng, 0.1) else (0.5, 40)
        for corner_hz, kind in ((low_hz, "highpass"), (high_hz, "lowpass")):
            samples = signal.lfilter(
                *signal.butter(2, corner_hz, kind, fs=clip.rate_hz), samples - samples[0]
            )
    if sometimes(rng, 0.15):
        samples += between(rng, 0.01, 0.4) * np.sin(2 * np.pi * rng.choice([50, 60]) * clip.times_s)
    if sometimes(rng, 0.12):  # wander into a rail
        samples += rng.uniform(0, 0.6) * np.sin(2 * np.pi * between(rng, 0.03, 0.3) * clip.times_s)
        samples = samples.clip(
            np.median(samples) - between(rng, 0.4, 2), np.median(samples) + between(rng, 0.4, 2)
        )
    stride = max(1, round(clip.rate_hz / between(rng, 90, 200))) if sometimes(rng, 0.2) else 1
    return clip._replace(samples=samples[::stride], rate_hz=clip.rate_hz / stride)


def _conducted_beat(rng: Random, people: list[Person], resting: list[Person], blocked: bool) -> Floats:
    beat = cut_beat(rng, resting if sometimes(rng, 0.6) else people, "LR" if blocked else "N")
    if beat is None or sometimes(rng, 0.4 if blocked else 0.1):
        return made_up_beat(rng, rng.uniform(1.3, 2.2) if blocked else between(rng, 0.7, 1.3), paced=False)
    return beat


def _beat_from(
    rng: Random, origin: Origin, usual: Floats, people: list[Person], resting: list[Person]
) -> Floats:
    if origin in (Origin.BUNDLE_BLOCK, Origin.ABERRANT):
        share = rng.uniform(0.3, 1)
        return (1 - share) * usual + share * _conducted_beat(rng, people, resting, blocked=True)
    if origin in (Origin.VENTRICLE, Origin.OTHER_VENTRICLE):
        beat = cut_beat(rng, people, "VE") if sometimes(rng, 0.7) else None
        beat = made_up_beat(rng, rng.uniform(1.5, 3.5), paced=False) if beat is None else beat
        if sometimes(rng, 0.3):  # in some leads it looks much like the normal beat
            beat = 0.5 * (
                beat * np.sign(beat @ usual) + np.interp(AROUND_S / rng.uniform(1, 1.6), AROUND_S, usual)
            )
        return between(rng, 0.5, 2.8) * beat
    if origin == Origin.PACEMAKER:
        beat = cut_beat(rng, people + resting, "/") if sometimes(rng, 0.6) else None
        if beat is None:
            beat = made_up_beat(rng, rng.uniform(2, 3.5), paced=False) + pacing_spike(
                rng, -rng.uniform(0.05, 0.1)
            )
        return between(rng, 0.6, 2) * beat
    if origin == Origin.ATRIUM and sometimes(rng, 0.5):
        return usual * rng.uniform(0.8, 1.15) + between(rng, 0.02, 0.2) * made_up_beat(rng, 1.2, paced=False)
    return usual


def _atrial_waves(rng: Random, schedule: Schedule, squeezes: Floats, count: int) -> Floats:
    times_s, origins = schedule.times_s, schedule.origins
    sinus, pr_s = made_up_p_wave(rng, paced=False) * 0.7, between(rng, 0.11, 0.24) * np.median(squeezes)
    led = np.isin(origins, (Origin.SINUS, Origin.BUNDLE_BLOCK))
    led |= (origins == Origin.PACEMAKER) & sometimes(rng, 0.5)
    p_times_s = np.append(times_s[led], schedule.lone_p_s) - pr_s
    waves = np.zeros(count)
    ectopic = sinus * rng.uniform(-1, 1) + made_up_p_wave(rng, paced=False) * rng.uniform(0.1, 0.6)
    early_s = times_s[np.isin(origins, (Origin.ATRIUM, Origin.ABERRANT))] - pr_s * rng.uniform(0.75, 1.25)
    for wave, at_s in ((sinus, p_times_s), (ectopic, early_s)):
        if len(at_s):
            waves += draw_beats(rng, wave, at_s, np.ones(len(at_s)), count)
    if schedule.fibrillating.any():
        during = np.interp(np.arange(count) / _RATE_HZ, times_s, schedule.fibrillating)
        waves += 0.6 * during * fibrillation_waves(rng, count)
    return waves
