"""Searching a coder's coefficients for the user's signals, and checking the result on signal left out."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heartwire.codec import CodecSettings, Parameter, parameters_of, round_trip
from heartwire.errors import HeartwireError
from heartwire.lab.error import largest_error, prdn_percent
from heartwire.lab.inputs import Source
from heartwire.lab.search import search

MIN_SECONDS = 6.0

# These choose what is sent or promised, not how well it is done.
_NOT_COEFFICIENTS = ("bits", "max_error", "step", "frame_ms", "max_bits_per_s")
_SEARCH_SAMPLES = 400_000
_EXCERPT_S = 10
_MANY_INPUTS = 3  # from here on, whole inputs are left out, which tests on people the search never saw
_THIN_EVIDENCE_S = 30


@dataclass(frozen=True)
class Errors:
    """PRDN is the mean over the stretches measured."""

    prdn_percent: float
    max_error_uv: float


@dataclass(frozen=True)
class Change:
    """The errors of the starting and the found settings on one share of the signal."""

    which: str
    seconds: float
    before: Errors
    after: Errors


@dataclass(frozen=True)
class Tuning:
    start: CodecSettings
    found: CodecSettings
    trials: int
    searched: Change
    held_out: Change

    @property
    def gain_percent(self) -> float:
        """By how much the error fell on the signal left out."""
        before = self.held_out.before.prdn_percent
        return 100 * (1 - self.held_out.after.prdn_percent / before) if before else 0.0

    @property
    def best(self) -> CodecSettings:
        return self.found if self.gain_percent > 0 else self.start

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.gain_percent <= 0:
            warnings.append("The search found nothing better on the signal left out; the start is kept.")
        elif self.held_out.after.max_error_uv > 1.5 * self.held_out.before.max_error_uv:
            warnings.append("The usual error fell but the largest one grew. Check with `heartwire compare`.")
        if self.held_out.seconds < _THIN_EVIDENCE_S:
            warnings.append(
                f"Only {self.held_out.seconds:.0f} s were left out, so the gain is uncertain. "
                "Give a few minutes of signal."
            )
        return warnings


def free_parameters(name: str, fixed: Collection[str] = ()) -> list[Parameter]:
    coefficients = [one for one in parameters_of(name) if one.name not in _NOT_COEFFICIENTS]
    if not coefficients:
        raise HeartwireError(
            f"{name} has no coefficients to tune: it adapts by itself. See `heartwire compare`."
        )
    free = [one for one in coefficients if one.name not in fixed]
    if not free:
        raise HeartwireError(
            f"Every coefficient of {name} is fixed. Leave out a --param to have it searched."
        )
    return free


def tune(
    sources: Sequence[Source],
    start: CodecSettings,
    fixed: Collection[str] = (),
    trials: int = 1000,
    seed: int = 0,
    on_trial: Callable[[], object] = lambda: None,
) -> Tuning:
    """Minimise the mean PRDN over the parameters not named in `fixed`. A seed always gives one result."""
    free = free_parameters(start.name, fixed)
    seen, left_out, held_out = split(sources)
    excerpts = _excerpts(seen)

    def cost(settings: CodecSettings) -> float:
        on_trial()
        return _errors(settings, excerpts).prdn_percent

    def change(which: str, share: Sequence[Source]) -> Change:
        return Change(which, sum(one.seconds for one in share), _errors(start, share), _errors(found, share))

    found, tried = search(start, free, cost, trials, seed)
    return Tuning(start, found, tried, change("excerpts of the rest", excerpts), change(held_out, left_out))


def split(sources: Sequence[Source]) -> tuple[list[Source], list[Source], str]:
    """What the search may see, what it may not, and the latter in words."""
    if sum(source.seconds for source in sources) < MIN_SECONDS:
        raise HeartwireError(f"Tuning needs at least {MIN_SECONDS:g} s of signal. A few minutes is better.")
    if len(sources) >= _MANY_INPUTS:
        seen = [source for position, source in enumerate(sources) if position % 3 != 2]
        return seen, list(sources[2::3]), "every third input"
    cuts = [(source, 2 * len(source.counts) // 3) for source in sources]
    seen = [part for source, cut in cuts if (part := source.cut(0, cut)).varies]
    left_out = [part for source, cut in cuts if (part := source.cut(cut, len(source.counts))).varies]
    if not (seen and left_out):
        raise HeartwireError("The signal is flat at its start or its end. Give one with an ECG throughout.")
    return seen, left_out, "the last third of each input"


def _excerpts(sources: Sequence[Source]) -> list[Source]:
    """Evenly spread pieces, as many from each source, that keep one trial quick."""
    share = _SEARCH_SAMPLES // len(sources)
    excerpts = []
    for source in sources:
        size = min(len(source.counts), max(min(share, _EXCERPT_S * source.rate_hz), 2 * source.rate_hz))
        count = max(1, min(share, len(source.counts)) // size)
        room = len(source.counts) / count
        starts = [round(n * room + (room - size) / 2) for n in range(count)]
        pieces = [source.cut(at, at + size) for at in starts]
        excerpts += [piece for piece in pieces if piece.varies] or [source]
    return excerpts


def _errors(settings: CodecSettings, sources: Sequence[Source]) -> Errors:
    prdns, worst_uv = [], 0.0
    for source in sources:
        original, decoded = _coded(settings, source)
        prdns.append(prdn_percent(original, decoded))
        worst_uv = max(worst_uv, largest_error(original, decoded) * source.uv_per_count)
    return Errors(float(np.mean(prdns)), worst_uv)


def _coded(settings: CodecSettings, source: Source) -> tuple[NDArray[np.uint16], NDArray[np.float32]]:
    """The valid samples and their decoded form, after a run-in, so that a cut does not count as a jump."""
    run_in = np.full(source.rate_hz // 4, source.counts[0])
    decoded = round_trip(settings, np.concatenate([run_in, source.counts]), source.rate_hz)[0][len(run_in) :]
    return source.counts[source.valid], decoded[source.valid]
