"""The warnings of an analysis: why a value is missing, and what to do about it."""

from collections import defaultdict
from collections.abc import Iterator

from heartwire.analysis.quality.verdict import MIN_BEATS, MIN_DURATION_S
from heartwire.analysis.results import Analysis
from heartwire.analysis.rhythm import hrv as limits
from heartwire.analysis.rhythm.hrv_spectrum import SHORTEST_S
from heartwire.analysis.wording import duration_words, hum_words

_FULL_TIMING_RATE_HZ = 200
_MANY_EXCLUDED_SHARE = 0.2
_PLAUSIBLE_BPM = (30, 220)
_NEEDS = f"The minimum is {MIN_BEATS} clear beats in a row: at least {MIN_DURATION_S} s of ECG"
_CAUSES = {
    "gap": "No data for {time}.",
    "lead-off": "An electrode was off (lead-off) for {time}. Press it on again, or use a fresh one.",
    "flat": "The signal is flat for {time}. Check the electrodes, the amplifier's power and its output wire.",
    "clipped": "The signal is clipped at the rails for {time}. Check the electrodes and keep still.",
    "hum": "Mains hum hides any ECG for {time}.",
    "noise": "There is noise but no clear ECG for {time}. Check the electrodes and keep still.",
}


def advise(analysis: Analysis) -> Iterator[str]:
    if analysis.heart_rate_bpm is None:
        yield _why_no_heart_rate(analysis)
    elif not _PLAUSIBLE_BPM[0] <= analysis.heart_rate_bpm <= _PLAUSIBLE_BPM[1]:
        yield f"This heart rate is unusual for a person. Is the sample rate really {analysis.rate_hz:g} Hz?"
    yield from _about_quality(analysis)
    if analysis.polarity == "inverted":
        yield "The QRS points down (inverted polarity). To turn it up, swap the two arm electrodes."
    if analysis.heart_rate_bpm is not None:
        yield from _about_hrv(analysis)


def _why_no_heart_rate(analysis: Analysis) -> str:
    if analysis.duration_s < 5:
        length = duration_words(analysis.duration_s)
        return f"No heart rate or HRV: the signal is too short ({length}). {_NEEDS}; record 10 s or more."
    if analysis.beats:
        return "No heart rate or HRV: there are beats, but a gap or noise lies between every two of them."
    return f"No heart rate or HRV: the signal is unusable. {_NEEDS}."


def _about_quality(analysis: Analysis) -> Iterator[str]:
    quality = analysis.quality
    lost_s: dict[str, float] = defaultdict(float)
    for span in quality.spans:
        lost_s[span.kind] += 0.0 if span.usable else span.duration_s
    for kind, cause in _CAUSES.items():
        if lost_s[kind] > 0:
            yield cause.format(time=duration_words(lost_s[kind]))
    if quality.hum_hz and (quality.verdict == "unusable" or _has(analysis, "clipped", "hum")):
        yield f"{hum_words(quality.hum_hz)} Run the laptop on its battery, and move away from power cords."
    if any(span.usable and span.kind == "clipped" for span in quality.spans):
        yield "Some peaks are clipped. Beat times hold, but the heights of those peaks do not."


def _has(analysis: Analysis, *kinds: str) -> bool:
    return any(span.kind in kinds for span in analysis.quality.spans)


def _about_hrv(analysis: Analysis) -> Iterator[str]:
    hrv = analysis.hrv
    total = hrv.intervals + hrv.excluded_intervals
    excluded = f"{hrv.excluded_intervals} of {total} intervals touch an ectopic or missed beat"
    if analysis.rate_hz < limits.MIN_RATE_HZ:
        yield (
            f"No HRV: the sample rate of {analysis.rate_hz:g} Hz is too low to time beats well enough. "
            f"It needs {limits.MIN_RATE_HZ} Hz, and 250 Hz is better."
        )
    elif hrv.excluded_intervals > limits.MAX_EXCLUDED_SHARE * total:
        yield f"No HRV: {excluded}."
    elif hrv.rmssd_ms is None:
        yield f"No HRV: too few beats. It needs at least {limits.MIN_DIFFERENCES + 2} normal beats in a row."
    else:
        yield from _about_lengths(analysis)
        if hrv.excluded_intervals > _MANY_EXCLUDED_SHARE * total:
            yield f"{excluded} and are left out, so HRV describes only part of the rhythm."
        if any(episode.kind == "irregular" for episode in analysis.episodes):
            yield "The rhythm is irregular at times. HRV values do not have their usual meaning then."
        if analysis.rate_hz < _FULL_TIMING_RATE_HZ:
            yield f"At {analysis.rate_hz:.4g} Hz, timing error can raise a small RMSSD. 250 Hz is better."


def _about_lengths(analysis: Analysis) -> Iterator[str]:
    hrv = analysis.hrv
    measures = [
        ("SDNN and SD2", hrv.sdnn_ms, limits.MIN_SPREAD_S),
        ("HF", hrv.hf_ms2, SHORTEST_S["hf"]),
        ("LF", hrv.lf_ms2, SHORTEST_S["lf"]),
        ("VLF and LF/HF", hrv.vlf_ms2, SHORTEST_S["vlf"]),
    ]
    missing = [f"{duration_words(needs_s)} for {name}" for name, value, needs_s in measures if value is None]
    if missing:
        yield f"Some HRV measures need a longer unbroken run of normal beats: over {', '.join(missing)}."
    elif hrv.lf_hf is None:
        yield "No LF/HF: there is no HF power to divide by."
