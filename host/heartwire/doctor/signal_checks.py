"""Checks of the electrodes, the amplifier and its wiring."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heartwire.doctor.finding import Checks, Finding
from heartwire.doctor.measurements import SignalMeasures
from heartwire.recording import Floats, Recording

# Each as a share of the QRS complex's height.
_MAX_HUM = 0.03
_MAX_NOISE = 0.015
_MAX_WANDER = 0.12
_MIN_SPIKE = 0.12

_MAX_OUT_OF_RANGE_SHARE = 0.001
_MIN_SPIKES = 3
_MIN_BREAKS = 3  # one or two gaps are chance, and a longer listen gets past them
_MIN_WHOLE_SHARE = 0.9
_WIRING = "Check the AD8232's 3.3V and GND, and that its OUTPUT goes to the board's signal pin."
_NO_ECG = {
    "railed": (
        "The input is railed: it rests at one end of the ADC's range.",
        f"{_WIRING} Then check each electrode.",
    ),
    "flat": ("The input is flat.", f"{_WIRING} Leave SDN unwired."),
    "floating": (
        "The input moves but holds no ECG, as a floating pin does.",
        f"Put on all three electrodes, and sit still. {_WIRING}",
    ),
}


def check_signal(recording: Recording, measures: SignalMeasures) -> Checks:
    if measures.state in ("no data", "short", "floating") and _is_broken_up(recording):
        yield _broken_up(recording)
        return
    if measures.state in ("no data", "short"):
        yield Finding("too short", "Too little signal came to judge it.", "Run doctor again, for longer.")
        return
    if measures.lead_off_share:
        yield Finding(
            "lead-off",
            f"Lead-off: an electrode was off for {100 * measures.lead_off_share:.0f} % of the time.",
            "Press all three on, or use fresh ones. If they are on, check the LO+ and LO- wires; "
            "a two-electrode (AC) module can toggle LO+ with the mains.",
        )
    elif recording.stream:
        yield "No electrode is reported off."
    if measures.state == "floating" and recording.valid.mean() < _MIN_WHOLE_SHARE:
        yield Finding("broken up", "The signal is too broken up to judge.", "Cure the faults above first.")
    elif measures.state in _NO_ECG and not _is_all_hum(measures):
        yield Finding(measures.state, *_NO_ECG[measures.state])
    if measures.state in ("ecg", "floating"):
        yield from _hum(recording, measures)
        yield from _range(recording, measures)
    if measures.state == "ecg" and measures.qrs_height:
        height = _size(recording, measures.qrs_height)
        yield f"There is an ECG: {measures.analysis.heart_rate_bpm:.0f} bpm, QRS {height}."
        yield from _disturbances(recording, measures, measures.qrs_height)
        if measures.analysis.polarity == "inverted":
            yield Finding("inverted", "The QRS points down.", "Swap the RA and LA electrodes.")


def _is_broken_up(recording: Recording) -> bool:
    return len(recording.gaps) >= _MIN_BREAKS


def _broken_up(recording: Recording) -> Finding:
    stalls = sum(gap.reason == "missed ticks" for gap in recording.gaps)
    cause = "the sampler's stalls" if 2 * stalls >= len(recording.gaps) else "lost frames or restarts"
    text = f"The signal is too broken up by {cause} to judge. Listening for longer will not help."
    return Finding("broken up", text, "Cure the faults above first.")


def _is_all_hum(measures: SignalMeasures) -> bool:
    return 2 * measures.hum_amplitude > 0.8 * (measures.peak_to_peak or math.inf)


def _hum(recording: Recording, measures: SignalMeasures) -> Checks:
    if measures.hum_hz and measures.hum_amplitude > _MAX_HUM * (measures.qrs_height or 0):
        yield Finding(
            "hum",
            f"There is {measures.hum_hz} Hz mains hum of {_size(recording, measures.hum_amplitude)}.",
            "Unplug the laptop's charger, move away from power cords, and check the RL electrode.",
        )
    elif recording.stream and recording.stream.codec == "holter":
        yield "The holter coder takes out mains hum and most noise, so they were not judged."
    else:
        yield "The mains do not show."


def _range(recording: Recording, measures: SignalMeasures) -> Checks:
    cure = "Beat times hold, but heights do not. Move RA and LA closer together, for a smaller signal."
    if measures.clipped_share > _MAX_OUT_OF_RANGE_SHARE:
        text = f"Clipping: {100 * measures.clipped_share:.1f} % of samples are at the ADC's rails."
        yield Finding("clipping", text, cure if measures.state == "ecg" else "Cure the faults above first.")
    elif measures.nonlinear_share > _MAX_OUT_OF_RANGE_SHARE:
        text = f"{100 * measures.nonlinear_share:.1f} % of samples lie where the ADC is non-linear."
        yield Finding("non-linear", text, cure)
    elif recording.adc:
        yield "The signal stays in the ADC's linear range."


def _disturbances(recording: Recording, measures: SignalMeasures, qrs_height: float) -> Checks:
    samples = np.where(recording.valid, recording.samples, np.nan)
    noise_rms = measures.noise_rms or 0.0
    if noise_rms > _MAX_NOISE * qrs_height:
        yield Finding(
            "noise",
            f"The signal is noisy: {_size(recording, noise_rms)} RMS.",
            "Relax your arms and shorten the signal wire. Against ADC noise, flash with --oversample 4.",
        )
    spike_height = max(_MIN_SPIKE * qrs_height, 6 * noise_rms, measures.hum_amplitude)
    spikes = _count_spikes(samples, recording.rate_hz, measures.analysis.beat_times_s, spike_height)
    if spikes >= _MIN_SPIKES:
        yield Finding(
            "spikes",
            f"{spikes} spikes stand out between the beats.",
            "Look for a loose wire, and put 100 nF from the signal pin to GND, close to the board.",
        )
    wander = _wander(samples, recording.rate_hz)
    if wander > _MAX_WANDER * qrs_height:
        yield Finding(
            "wander",
            f"The baseline wanders by {_size(recording, wander)}.",
            "Sit still, tape the leads down, and give fresh electrodes a few minutes to settle.",
        )


def _count_spikes(samples: Floats, rate_hz: float, beat_times_s: Floats, height: float) -> int:
    """Samples that stand apart from the median of their neighbours, away from QRS complexes."""
    apart = np.abs(samples[2:-2] - np.median(sliding_window_view(samples, 5), axis=1)) > height
    times_s = (np.flatnonzero(apart) + 2) / rate_hz
    times_s = times_s[np.abs(times_s[:, None] - beat_times_s).min(axis=1) > 0.08]
    return int((np.diff(times_s, prepend=-1) > 0.02).sum())


def _wander(samples: Floats, rate_hz: float) -> float:
    """The spread of each second's median."""
    size = round(rate_hz)
    medians = np.median(samples[: len(samples) // size * size].reshape(-1, size), axis=1)
    medians = medians[np.isfinite(medians)]
    return float(np.ptp(np.percentile(medians, [10, 90]))) if len(medians) else 0.0


def _size(recording: Recording, value: float) -> str:
    if recording.scale:
        return f"{value * recording.scale.mv_per_unit:.2g} mV"
    return f"{value:.3g} {recording.unit}".strip()
