"""`analyze`: from a recording to everything that can be said about it."""

from dataclasses import replace

from heartwire.analysis.advice import advise
from heartwire.analysis.chunks import scan
from heartwire.analysis.results import Analysis
from heartwire.analysis.rhythm.episodes import find_episodes
from heartwire.analysis.rhythm.hrv import hrv_windows, measure_hrv
from heartwire.analysis.rhythm.intervals import find_rhythm
from heartwire.analysis.rhythm.trend import heart_rate_range, heart_rate_trend, mean_bpm
from heartwire.dsp.excerpt import sample_range
from heartwire.errors import HeartwireError
from heartwire.recording import Recording


def analyze(
    recording: Recording, *, method: str = "neural", start_s: float = 0.0, seconds: float | None = None
) -> Analysis:
    """Beats, heart rate, HRV, quality and episodes of a recording, or of `seconds` of it from `start_s`.

    A short or bad signal is no error: what it cannot support is None, and a warning says why.
    """
    if not isinstance(recording, Recording):
        raise HeartwireError(
            "analyze takes a Recording. Open a file with heartwire.read(path), "
            "or wrap an array with heartwire.Recording.from_samples(samples, rate_hz)."
        )
    rate_hz = recording.rate_hz
    start, stop = sample_range(recording, start_s, seconds)
    start_s, stop_s = start / rate_hz, stop / rate_hz
    beats, quality, _ = scan(recording, start, stop, method)
    rhythm = find_rhythm(beats, recording.drift_ppm)
    hrv, spectrum = measure_hrv(rhythm.rr, rate_hz)
    slowest_bpm, fastest_bpm = heart_rate_range(rhythm.rr)
    analysis = Analysis(
        name=recording.name,
        channel=recording.channel,
        rate_hz=rate_hz,
        start_time=recording.start_time,
        start_s=start_s,
        duration_s=(stop - start) / rate_hz,
        heart_rate_bpm=mean_bpm(rhythm.rr.ms),
        min_heart_rate_bpm=slowest_bpm,
        max_heart_rate_bpm=fastest_bpm,
        polarity=None if len(beats) == 0 else "upright" if beats.upright.mean() >= 0.5 else "inverted",
        ectopic_beats=int(rhythm.ectopic.sum()),
        missed_beats=rhythm.missed_beats,
        hrv=hrv,
        hrv_windows=hrv_windows(rhythm.rr, rate_hz, start_s, stop_s),
        quality=quality,
        episodes=find_episodes(rhythm.rr),
        gaps=tuple(gap for gap in recording.gaps if start_s - gap.duration_s <= gap.start_s <= stop_s),
        marks=tuple(
            mark
            for mark in recording.marks
            if (start == 0 or mark.time_s >= start_s) and (stop == recording.length or mark.time_s <= stop_s)
        ),
        stream=recording.stream,
        warnings=(),
        beat_times_s=beats.times_s,
        ectopic=rhythm.ectopic,
        rr=rhythm.rr,
        trend=heart_rate_trend(rhythm.rr),
        hrv_spectrum=spectrum,
    )
    return replace(analysis, warnings=(*recording.warnings, *advise(analysis)))
