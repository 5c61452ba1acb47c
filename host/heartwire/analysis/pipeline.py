"""`analyze`: observe the signal, apply the corrections, and draw the results from the beats."""

from dataclasses import replace

import numpy as np

from heartwire.analysis.conclusions import conclude
from heartwire.analysis.corrected import apply_edits
from heartwire.analysis.observations import Observations, observe
from heartwire.analysis.phases import checked_by, divide
from heartwire.analysis.results import Analysis, Phase
from heartwire.analysis.rhythm.af import find_af
from heartwire.errors import HeartwireError
from heartwire.jit.cores import one_blas_thread
from heartwire.recording import Recording, sample_range

_CONTEXT_S = 3600  # enough to know the normal beat, and a fraction of a second's work
_NO_MARKS = (
    "There are no marks to divide the recording by. Add some in `heartwire view`, or give --by SECONDS."
)


def analyze(
    recording: Recording,
    *,
    method: str = "neural",
    start_s: float = 0.0,
    seconds: float | None = None,
    by: str | float | None = None,
) -> Analysis:
    """Beats, heart rate, HRV, waves, quality and episodes of a recording, or `seconds` of it from `start_s`.

    `by` adds the same for each phase: "marks", or a window's length in seconds. A short or bad signal is no
    error: what it cannot support is None, and a warning says why.
    """
    if not isinstance(recording, Recording):
        raise HeartwireError(
            "analyze takes a Recording. Open a file with heartwire.read(path), "
            "or wrap an array with heartwire.Recording.from_samples(samples, rate_hz)."
        )
    by = None if by is None else checked_by(by)
    settled = _in_context(recording, *sample_range(recording, start_s, seconds), method)
    analysis = conclude(recording, settled)
    return analysis if by is None else with_phases(analysis, recording, settled, by)


def _in_context(recording: Recording, start: int, stop: int, method: str) -> Observations:
    """A stretch is judged with the signal around it, so that it agrees with a phase and with the viewer."""
    reach = round(_CONTEXT_S * recording.rate_hz)
    around = max(0, start - reach), min(recording.length, stop + reach)
    settled = settle(recording, observe(recording, *around, method))
    if around == (start, stop):
        return settled
    if settled.rate_check:  # the stretch may have been chosen to leave out what raised the question
        return settle(recording, observe(recording, start, stop, method))
    return settled.between(start / recording.rate_hz, stop / recording.rate_hz)


@one_blas_thread()
def settle(recording: Recording, observed: Observations) -> Observations:
    """With the recording's corrections applied, and the AF-like stretches that then show."""
    if recording.corrections:
        observed = apply_edits(observed, recording.corrections.edits)
    beats = observed.beats
    af = find_af(beats.times_s, beats.linked, beats.labels, observed.wave_survey)
    # In AF no beat is due at any one time, so none is early.
    labels = np.where(af & (beats.labels == "S") & ~beats.reviewed, "N", beats.labels)
    return replace(observed, beats=replace(beats, af=af, labels=labels))


def with_phases(analysis: Analysis, recording: Recording, settled: Observations, by: str | float) -> Analysis:
    phases = tuple(
        Phase(name, conclude(recording, settled.between(start_s, stop_s), windows=False))
        for name, start_s, stop_s in divide(by, recording.marks, settled.start_s, settled.stop_s)
    )
    no_marks = (_NO_MARKS,) if by == "marks" and not recording.marks else ()
    return replace(analysis, phases=phases, warnings=analysis.warnings + no_marks)
