"""Signals with known beats, and signals with none."""

import numpy as np
from scipy import signal

import heartwire
from heartwire import Recording
from heartwire.analysis import Monitor, RrSeries
from heartwire.recording import AdcRange
from heartwire.signals import COUNTS_PER_MV, FULL_SCALE, MID_SCALE, NORMAL_BEAT, Wave, ecg_from_beats

RATE_HZ = 250
ADC = AdcRange(0, FULL_SCALE, 0, FULL_SCALE)
R_COUNTS = 0.7 * COUNTS_PER_MV
WIDE_BEAT = (Wave("R", -0.9, 0.0, 0.028), Wave("T", 0.3, 0.28, 0.06))


def beat_times(intervals_ms):
    return 0.5 + np.append(0, np.cumsum(intervals_ms)) / 1000


def ecg(intervals_ms, rate_hz=RATE_HZ, waves=NORMAL_BEAT, wide=(), noise=2.0):
    """ADC counts. `wide` numbers the beats that are ventricular."""
    times_s = beat_times(intervals_ms)
    seconds, is_wide = times_s[-1] + 0.5, np.isin(np.arange(len(times_s)), wide)
    mv = ecg_from_beats(times_s[~is_wide], seconds, rate_hz, waves)
    if is_wide.any():
        mv += ecg_from_beats(times_s[is_wide], seconds, rate_hz, WIDE_BEAT)
    return MID_SCALE + COUNTS_PER_MV * mv + np.random.default_rng(0).normal(0, noise, len(mv))


def sine(frequency_hz, length, rate_hz=RATE_HZ):
    return np.sin(2 * np.pi * frequency_hz / rate_hz * np.arange(length) + 1)


def recorded(counts, rate_hz=RATE_HZ, **details):
    return Recording.from_samples(np.rint(counts).clip(0, FULL_SCALE), rate_hz, adc=ADC, **details)


def analysed(counts, rate_hz=RATE_HZ, **details):
    return heartwire.analyze(recorded(counts, rate_hz, **details))


def watched(counts, rate_hz=RATE_HZ, valid=None):
    """The live status after each half second."""
    monitor, step = Monitor(rate_hz, ADC), rate_hz // 2
    counts = np.rint(counts).clip(0, FULL_SCALE)
    statuses = []
    for start in range(0, len(counts), step):
        monitor.feed(counts[start : start + step], None if valid is None else valid[start : start + step])
        statuses.append(monitor.status)
    return statuses


def unusable(analysis):
    return [span for span in analysis.quality.spans if not span.usable]


def clean_series(intervals_ms):
    ms = np.asarray(intervals_ms, float)
    return RrSeries(np.cumsum(ms) / 1000, ms, np.ones(len(ms), bool), np.arange(len(ms)) > 0)


def swinging_intervals(seconds, *sines, mean_ms=800.0):
    """Intervals that follow (amplitude in ms, frequency in Hz) sines of the time at which they end."""
    intervals_ms, time_s = [], 0.0
    while time_s < seconds:
        ms = mean_ms
        for _ in range(5):
            ms = mean_ms + sum(size * np.sin(2 * np.pi * hz * (time_s + ms / 1000)) for size, hz in sines)
        intervals_ms.append(ms)
        time_s += ms / 1000
    return np.array(intervals_ms)


def beatless_signals(seconds, rate_hz):
    """By name: what an input gives with no heart on it."""
    rng, length = np.random.default_rng(0), seconds * rate_hz

    def coloured(exponent):
        gains = np.arange(1, length // 2 + 2) ** (exponent / 2)
        values = np.fft.irfft(np.fft.rfft(rng.normal(size=length)) * gains, length)
        return values / values.std()

    def wave(frequency_hz):
        return sine(frequency_hz, length, rate_hz)

    def band(values, *edges_hz):
        return signal.sosfilt(signal.butter(2, edges_hz, "band", fs=rate_hz, output="sos"), values)

    colours = {"violet": 2, "blue": 1, "white": 0, "pink": -1, "brown": -2}
    signals = {f"{name} noise": 200 * coloured(exponent) for name, exponent in colours.items()}
    for hz in (0.5, 1.2, 3, 10):
        signals[f"{hz} Hz sine"] = 800 * wave(hz) + 3 * coloured(0)
        signals[f"{hz} Hz square"] = 800 * np.sign(wave(hz))
        signals[f"{hz} Hz square through the amplifier"] = band(
            800 * np.sign(wave(hz)), 0.5, min(40, rate_hz / 2.3)
        )
    signals |= {
        "noise in the QRS band": band(600 * coloured(0), 5, 15),
        "last-bit noise": 0.3 * coloured(0),
        "random spikes": 4 * coloured(0) + 800 * (rng.random(length) < 1.2 / rate_hz),
        "50 Hz hum": 500 * wave(50) + 3 * coloured(0),
        "60 Hz hum": 500 * wave(60) + 3 * coloured(0),
        "hum that swells at a pulse's pace": (500 + 250 * wave(1.2)) * wave(50),
        "clipped hum": 5000 * wave(50),
        "floating input": 900 * coloured(-2) + (600 + 300 * coloured(-3)) * wave(50) + 20 * coloured(0),
        "rail to rail at a pulse's pace": 5000 * np.sign(wave(1.2)),
        "rail to rail at random": 5000 * (-1) ** np.cumsum(rng.random(length) < 3 / rate_hz),
        "drift between the rails": 8000 * coloured(-2),
    }
    return {name: MID_SCALE + values for name, values in signals.items()}
