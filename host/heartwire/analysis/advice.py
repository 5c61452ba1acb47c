"""The warnings of an analysis: why a value is missing, and what to do about it."""

from collections import defaultdict
from collections.abc import Iterator

from heartwire.analysis.quality.verdict import MIN_BEATS, MIN_DURATION_S
from heartwire.analysis.results import HEART_KINDS, Analysis
from heartwire.analysis.rhythm import hrv as limits
from heartwire.analysis.rhythm.hrv_spectrum import SHORTEST_S
from heartwire.analysis.wording import clock_words, duration_words, hum_words

_PLAUSIBLE_BPM = (30, 220)  # an athlete asleep, and a young adult's maximum
_SWAPPED_UPRIGHT_SHARE = 0.1  # swapped electrodes turn every beat over; the heart turns only some
_NEEDS = f"The minimum is {MIN_BEATS} clear beats in a row: at least {MIN_DURATION_S} s of ECG"
_CAUSES = {
    "gap": "No data for {time}.",
    "lead-off": "An electrode was off (lead-off) for {time}. Press it on again, or use a fresh one.",
    "flat": "The signal is flat for {time}. Check the electrodes, the amplifier's power and its output wire.",
    "clipped": "The signal is clipped at the rails for {time}. Check the electrodes and keep still.",
    "hum": "Mains hum hides any ECG for {time}.",
    "noise": "No clear beats show for {time}. Look at the trace there: movement is the usual cause.",
}
_NOISE_OR_THE_HEART = (
    "No clear beats show for {time} more. Look at the trace: it may be movement, or the heart."
)
_NEEDS_THE_ECG = (
    "This file holds only RR intervals. Wave intervals, V beats and signal quality need the ECG, "
    "and an AF-like rhythm is less certain without it."
)


def advise(
    analysis: Analysis, upright_share: float | None = None, rate_questioned: bool = False
) -> Iterator[str]:
    """The most important first. `upright_share` is that of all beats."""
    yield from _about_the_heart(analysis)
    if analysis.heart_rate_bpm is None:
        yield _why_no_heart_rate(analysis)
    elif not _PLAUSIBLE_BPM[0] <= analysis.heart_rate_bpm <= _PLAUSIBLE_BPM[1] and not rate_questioned:
        cause = (
            f"Is the sample rate really {analysis.rate_hz:g} Hz?" if analysis.has_ecg else "Check the file."
        )
        yield f"This heart rate is unusual for a person. {cause}"
    yield from _about_quality(analysis)
    may_be_the_heart = any(one.kind in ("fast-wide", "v-run") for one in analysis.episodes)
    if (
        analysis.polarity == "inverted"
        and (upright_share or 0) < _SWAPPED_UPRIGHT_SHARE
        and not may_be_the_heart
    ):
        yield "The QRS points down (inverted polarity). If the two arm electrodes are crossed, swap them."
    if analysis.heart_rate_bpm is not None:
        yield from _about_hrv(analysis)
        yield from analysis.waves.withheld
    if not analysis.has_ecg:
        yield _NEEDS_THE_ECG


def _about_the_heart(analysis: Analysis) -> Iterator[str]:
    for kind in HEART_KINDS:
        if episodes := [one for one in analysis.episodes if one.kind == kind]:
            longest = max(episodes, key=lambda one: one.duration_s)
            others = f", the longest of {len(episodes)}" if episodes[1:] else ""
            yield (
                f"At {clock_words(longest.start_s)}{others}: {longest.text.rstrip('.')}. "
                "Heartwire cannot tell which. Look at the trace. If the person feels unwell, get help."
            )


def _why_no_heart_rate(analysis: Analysis) -> str:
    kinds = {span.kind for span in analysis.quality.spans if not span.usable}
    if analysis.duration_s < 5:
        length = duration_words(analysis.duration_s)
        return f"No heart rate or HRV: the signal is too short ({length}). {_NEEDS}; record 10 s or more."
    if "rate" in kinds:
        return "No heart rate or HRV until the sample rate is right."
    if kinds == {"excluded"}:
        return "No heart rate or HRV: this stretch is excluded."
    if any(one.kind in HEART_KINDS for one in analysis.episodes):
        return "No heart rate or HRV: there are no ordinary beats to count."
    if analysis.beats and "noise" in kinds:
        return "No heart rate or HRV: noise hides too many beats for the rest to give a true rate."
    if analysis.beats:
        return "No heart rate or HRV: there are beats, but a gap or noise lies between every two of them."
    return f"No heart rate or HRV: the signal is unusable. {_NEEDS}."


def _about_quality(analysis: Analysis) -> Iterator[str]:
    quality = analysis.quality
    lost_s: dict[str, float] = defaultdict(float)
    for span in quality.spans:
        lost_s[span.kind] += 0.0 if span.usable else span.duration_s
    beside_the_heart = any(one.kind in HEART_KINDS for one in analysis.episodes)
    for kind, cause in (_CAUSES | ({"noise": _NOISE_OR_THE_HEART} if beside_the_heart else {})).items():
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
    if hrv.caveat:
        yield hrv.caveat
    if hrv.rmssd_ms is None:
        return
    measures = [
        ("SDNN and SD2", hrv.sdnn_ms, limits.MIN_SPREAD_S),
        ("HF", hrv.hf_ms2, SHORTEST_S["hf"]),
        ("LF", hrv.lf_ms2, SHORTEST_S["lf"]),
        ("VLF, LF/HF and most others", hrv.vlf_ms2, SHORTEST_S["vlf"]),
    ]
    missing = [f"{duration_words(needs_s)} for {name}" for name, value, needs_s in measures if value is None]
    if missing:
        yield f"Some HRV measures need a longer unbroken run of normal beats: over {', '.join(missing)}."
    elif hrv.lf_hf is None:
        yield "No LF/HF: there is no HF power to divide by."
