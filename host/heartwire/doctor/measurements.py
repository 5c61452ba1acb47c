"""Electrical measurements of a short recording, for finding faults in the wiring."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from heartwire.analysis.pipeline import analyze
from heartwire.analysis.quality.rails import find_rails
from heartwire.analysis.results import Analysis
from heartwire.dsp.hum import find_hum, remove_hum
from heartwire.recording import Floats, Part, Recording

_LONGEST_S = 60.0
_RAILED_SHARE = 0.9
_MAD_TO_SIGMA = 1.4826
_NOISE_LAG_S = 0.004

InputState = Literal["ecg", "no data", "lead-off", "railed", "flat", "floating", "short"]
_STATE_OF_SPAN: dict[str, InputState] = {"flat": "flat", "lead-off": "lead-off", "short": "short"}


@dataclass(frozen=True)
class SignalMeasures:
    """Sizes are in the recording's unit, and shares run from 0 to 1."""

    state: InputState
    """"railed" rests at one rail. "floating" moves but holds no ECG: noise, hum or swings between rails."""
    analysis: Analysis
    level: float | None = None
    """The median sample."""
    peak_to_peak: float | None = None
    qrs_height: float | None = None
    noise_rms: float | None = None
    """Fast noise between the beats, without the hum."""
    hum_hz: int | None = None
    hum_amplitude: float = 0.0
    """Half the hum's peak-to-peak size."""
    clipped_share: float = 0.0
    nonlinear_share: float = 0.0
    """Samples outside the converter's linear range, clipped ones included."""
    lead_off_share: float = 0.0


def measure_signal(recording: Recording) -> SignalMeasures:
    """Measure the last minute of a recording, or all of a shorter one."""
    rate_hz = recording.rate_hz
    start = max(0, recording.length - round(_LONGEST_S * rate_hz))
    analysis = analyze(recording, start_s=start / rate_hz)
    part = recording.window(start, recording.length)
    lead_off_s = sum(span.duration_s for span in analysis.quality.spans if span.kind == "lead-off")
    lead_off_share = lead_off_s / analysis.duration_s if lead_off_s else 0.0
    values = part.samples[part.valid].astype(np.float64)
    if len(values) == 0:
        return SignalMeasures(
            "lead-off" if lead_off_s else "no data", analysis, lead_off_share=lead_off_share
        )
    samples = np.where(part.valid, part.samples, np.nan)
    hum = find_hum(samples, rate_hz)
    clean = remove_hum(samples, rate_hz, hum.frequency_hz) if hum else samples
    rails, adc = find_rails(part, recording.adc), recording.adc
    at_rail = (float(np.mean(values <= rails.low)), float(np.mean(values >= rails.high)))
    return SignalMeasures(
        state=_state(analysis, max(at_rail)),
        analysis=analysis,
        level=float(np.median(values)),
        peak_to_peak=float(np.ptp(values)),
        qrs_height=_qrs_height(Part(start, clean, part.valid), analysis),
        noise_rms=_noise_rms(clean, rate_hz),
        hum_hz=hum.mains_hz if hum else None,
        hum_amplitude=hum.amplitude if hum else 0.0,
        clipped_share=sum(at_rail),
        nonlinear_share=float(np.mean((values < adc.linear_low) | (values > adc.linear_high)))
        if adc
        else 0.0,
        lead_off_share=lead_off_share,
    )


def _state(analysis: Analysis, one_rail_share: float) -> InputState:
    if analysis.heart_rate_bpm is not None:
        return "ecg"
    if one_rail_share > _RAILED_SHARE:
        return "railed"
    spans = [span for span in analysis.quality.spans if span.kind != "gap"]
    kinds = sorted({span.kind for span in spans})
    kind = max(kinds, key=lambda k: sum(s.duration_s for s in spans if s.kind == k), default="short")
    return _STATE_OF_SPAN.get(kind, "floating")


def _qrs_height(part: Part, analysis: Analysis) -> float | None:
    reach = round(0.06 * analysis.rate_hz)
    peaks = np.rint(analysis.beat_times_s * analysis.rate_hz).astype(int) - part.start
    beats = [part.samples[max(0, peak - reach) : peak + reach + 1] for peak in peaks]
    return float(np.median([np.nanmax(beat) - np.nanmin(beat) for beat in beats])) if beats else None


def _noise_rms(samples: Floats, rate_hz: float) -> float | None:
    """From second differences, which waves hardly move; by their median, which QRS complexes hardly move."""
    lag = max(1, round(_NOISE_LAG_S * rate_hz))
    bends = np.abs(samples[2 * lag :] - 2 * samples[lag:-lag] + samples[: -2 * lag])
    bends = bends[np.isfinite(bends)]
    return float(_MAD_TO_SIGMA * np.median(bends) / 6**0.5) if len(bends) else None
