"""Heart-rate variability from normal-to-normal intervals."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from heartwire.analysis.results import Episode, Hrv, HrvSpectrum, HrvWindow, RrSeries
from heartwire.analysis.rhythm import hrv_complexity, hrv_histogram
from heartwire.analysis.rhythm.hrv_spectrum import band_powers, hrv_spectrum
from heartwire.recording import Floats

MIN_RATE_HZ = 100  # the Task Force's (1996) least, with interpolated R peaks
MIN_DIFFERENCES = 10  # about the 10 s that studies of ultra-short RMSSD go down to
MIN_SPREAD_S = 20  # a few breaths and two cycles of the 0.1 Hz blood-pressure wave
MIN_STRESS_S = 120  # a range, which the stress index divides by, is still growing fast before this
MIN_HISTOGRAM_S = 270  # the standard five minutes, less a tenth: the modal bin then holds tens of intervals
MIN_SEGMENTS = 3  # for SDANN and the SDNN index
MAX_EXCLUDED_SHARE = 0.6  # beyond it, few normal intervals still have a normal neighbour
WINDOW_S = 300.0

_NOMINAL_RATE_SHARE = 0.95  # a sketch that waits 10 ms between samples runs a little under 100 Hz
_WINDOW_STEP_S = 60.0
_MAX_FINE_WINDOWS = 240
_MAX_UNSURE_SHARE = 0.5  # in more noise, the beats that pass are a biased sample
_MANY_EXCLUDED_SHARE = 0.2  # studies commonly discard a segment beyond this
_ERRATIC_RMSSD_SHARE = 0.2  # of the mean interval: 200 ms at 60 bpm, past the range of healthy adults
_FULL_TIMING_RATE_HZ = 200
_IRREGULAR = "The rhythm is more irregular than breathing explains, so HRV loses its usual meaning."
_CAUSE_WORDS = {
    "af": "lie in an AF-like rhythm",
    "paced": "touch a paced beat",
    "ectopic": "touch an ectopic beat",
    "unsure": "touch a beat that noise leaves unsure",
    "long": "are two or three times the usual length",
    "outlier": "are far from their neighbours",
}


def measure_hrv(rr: RrSeries, rate_hz: float, withheld: str | None = None) -> tuple[Hrv, HrvSpectrum | None]:
    """Every measure that the series supports. `rate_hz` is that of the ECG, which limits the timing.

    `withheld` is the caller's reason, if it has one, to give none.
    """
    normal_ms = rr.ms[rr.normal]
    before, after = rr.normal_pairs()
    counted = Hrv(len(normal_ms), len(rr.ms) - len(normal_ms))
    if reason := withheld or _why_none(rr, rate_hz, len(before)):
        return replace(counted, caveat=f"No HRV: {reason}"), None
    differences = after - before
    values: dict[str, Any] = {
        "mean_nn_ms": float(normal_ms.mean()),
        "rmssd_ms": float(np.sqrt(np.mean(differences**2))),
        # As a share of the intervals, which are one more than the differences.
        "pnn50_percent": 100 * int((np.abs(differences) > 50).sum()) / (len(differences) + 1),
        "sd1_ms": float(differences.std(ddof=1) / 2**0.5),
    }
    normal_s = normal_ms.sum() / 1000
    if normal_s >= MIN_SPREAD_S:
        values["sdnn_ms"] = float(normal_ms.std(ddof=1))
        values["sd2_ms"] = float((after + before).std(ddof=1) / 2**0.5)
        values |= _complexity(rr, normal_ms) | _over_segments(rr.times_s[rr.normal], normal_ms)
    if normal_s >= MIN_STRESS_S:
        values["stress_index"] = hrv_histogram.stress_index(normal_ms)
    if normal_s >= MIN_HISTOGRAM_S:
        values["triangular_index"] = hrv_histogram.triangular_index(normal_ms)
        values["tinn_ms"] = hrv_histogram.tinn_ms(normal_ms)
    spectrum = hrv_spectrum(rr)
    values |= band_powers(spectrum) if spectrum else {}
    caveat = _caveat(rr, rate_hz, values["rmssd_ms"] / values["mean_nn_ms"])
    return replace(counted, **values, caveat=caveat), spectrum


def hrv_windows(
    rr: RrSeries, rate_hz: float, start_s: float, stop_s: float, known: dict[bytes, Hrv] | None = None
) -> tuple[HrvWindow, ...]:
    """Five-minute windows, one a minute, or end to end past four hours. Empty ones are left out.

    `known` keeps each window's result between calls, since a correction changes only a few.
    """
    step_s = _WINDOW_STEP_S if stop_s - start_s <= _MAX_FINE_WINDOWS * _WINDOW_STEP_S else WINDOW_S
    last_step = np.floor((stop_s - start_s - WINDOW_S) / step_s + 1e-9)
    occupied = np.unique((rr.times_s - start_s) // step_s)
    steps = np.unique(occupied[:, None] - np.arange(round(WINDOW_S / step_s)))
    known = {} if known is None else known
    windows = []
    for first_s in (start_s + step_s * steps[(steps >= 0) & (steps <= last_step)]).tolist():
        inside = rr.between(first_s, first_s + WINDOW_S)
        columns = (column.tobytes() for column in vars(inside).values() if column is not None)
        if (key := hashlib.sha256(b"".join(columns)).digest()) not in known:
            known[key] = measure_hrv(inside, rate_hz)[0]
        windows.append(HrvWindow(first_s, WINDOW_S, known[key]))
    return tuple(windows)


def noting_irregularity(hrv: Hrv, rr: RrSeries, episodes: Sequence[Episode]) -> Hrv:
    """With a caveat if an `irregular` episode gave some of its intervals."""
    spans_s = ((one.start_s, one.start_s + one.duration_s) for one in episodes if one.kind == "irregular")
    if hrv.rmssd_ms is None or _IRREGULAR in (hrv.caveat or ""):
        return hrv
    if not any(np.count_nonzero(rr.between(*span_s).normal) >= MIN_DIFFERENCES for span_s in spans_s):
        return hrv
    return replace(hrv, caveat=" ".join(filter(None, (hrv.caveat, _IRREGULAR))))


def _complexity(rr: RrSeries, normal_ms: Floats) -> dict[str, float | None]:
    opens_run = ~(rr.follows & np.append(False, rr.normal[:-1]))
    edges = np.append(np.flatnonzero(opens_run[rr.normal]), len(normal_ms))
    runs = np.column_stack([edges[:-1], edges[1:]])
    return {
        "dfa_alpha1": hrv_complexity.dfa_alpha(normal_ms, runs, hrv_complexity.SHORT_BOXES),
        "dfa_alpha2": hrv_complexity.dfa_alpha(normal_ms, runs, hrv_complexity.LONG_BOXES),
        "sample_entropy": hrv_complexity.sample_entropy(normal_ms, runs),
    }


def _over_segments(times_s: Floats, normal_ms: Floats) -> dict[str, float]:
    """SDANN and the SDNN index, from the five-minute segments that normal intervals fill by half or more."""
    segments = (times_s - times_s[0] + normal_ms[0] / 1000) // WINDOW_S
    parts = np.split(normal_ms, np.flatnonzero(np.diff(segments)) + 1)
    filled = [part for part in parts if part.sum() >= 1000 * WINDOW_S / 2 and len(part) > 1]
    if len(filled) < MIN_SEGMENTS:
        return {}
    return {
        "sdann_ms": float(np.std([part.mean() for part in filled], ddof=1)),
        "sdnn_index_ms": float(np.mean([part.std(ddof=1) for part in filled])),
    }


def _why_none(rr: RrSeries, rate_hz: float, differences: int) -> str | None:
    if rate_hz < MIN_RATE_HZ * _NOMINAL_RATE_SHARE:
        return (
            f"the sample rate of {rate_hz:g} Hz is too low to time beats well enough. "
            f"It needs {MIN_RATE_HZ} Hz, and 250 Hz is better."
        )
    unsure = 0 if rr.left_out is None else np.count_nonzero(rr.left_out == "unsure")
    if np.count_nonzero(~rr.normal) > MAX_EXCLUDED_SHARE * len(rr.ms) or unsure > _MAX_UNSURE_SHARE * len(
        rr.ms
    ):
        return f"{_left_out_words(rr)}."
    if differences < MIN_DIFFERENCES:
        return f"too few beats. It needs at least {MIN_DIFFERENCES + 2} normal beats in a row."
    return None


def _caveat(rr: RrSeries, rate_hz: float, rmssd_share: float) -> str | None:
    sentences = []
    not_sinus = rr.left_out is not None and bool(((rr.left_out == "af") | (rr.left_out == "paced")).any())
    if not_sinus or np.count_nonzero(~rr.normal) > _MANY_EXCLUDED_SHARE * len(rr.ms):
        sentences.append(f"HRV describes only part of the rhythm: {_left_out_words(rr)}.")
    if rmssd_share > _ERRATIC_RMSSD_SHARE:
        sentences.append(_IRREGULAR)
    if rate_hz < _FULL_TIMING_RATE_HZ:
        sentences.append(f"At {rate_hz:.4g} Hz, timing error can raise a small RMSSD. 250 Hz is better.")
    return " ".join(sentences) or None


def _left_out_words(rr: RrSeries) -> str:
    count = np.count_nonzero(~rr.normal)
    words = f"{count:,} of {len(rr.ms):,} intervals are left out"
    if rr.left_out is None:
        return words
    counts = {cause: np.count_nonzero(rr.left_out == cause) for cause in _CAUSE_WORDS}
    first, second, *_ = sorted(counts, key=lambda cause: -counts[cause])
    if counts[first] == count:
        return f"{words}, as they {_CAUSE_WORDS[first]}"
    return f"{words}; {counts[first]:,} {_CAUSE_WORDS[first]}, and {counts[second]:,} {_CAUSE_WORDS[second]}"
