"""The experiments of both papers, run with the coders that go onto a board.

paper_beat.py has our assumptions about the signal. Where the papers leave the rest open:

- The error is taken over 11 beats, after one in which the coder settles.
- The window's delay is the whole number of samples with the least error.
- Word length 4 means 4 step sizes for menshikov (2018, equation 10), and 3 for instant and winkler (2016,
  equation 3). We read the third case of that equation 3 as |p| > 1.
- The 2018 paper's error of "19" for instant is a misprint of 0.19.
- Our copies of the papers have no pictures, so the figures follow their captions and text.
"""

from dataclasses import dataclass

import numpy as np

from heartwire.codec import CodecSettings, round_trip
from heartwire.errors import HeartwireError
from heartwire.lab import paper_beat
from heartwire.lab.error import sigma
from heartwire.lab.isoline import SMOOTH_HZ, Windowed, paper_window, receiver_window
from heartwire.recording import Floats, Recording

TOP_FREQUENCY_RANGE_HZ = (20, 500)
OTHER_TOP_FREQUENCIES_HZ = (40, 50, 75, 100, 125)

PUBLISHED_2018 = {"instant": 0.19, "winkler": 0.14, "menshikov": 0.10, "tymchenko": 0.08}
PUBLISHED_2016 = 0.20
PUBLISHED_COMPRESSION = 12

# The region of the 2016 paper's figure 4 that it calls best, and the errors that it gives there.
BEST_S_MIN = (0.9, 1.4)
BEST_RATE_RATIO = (9, 12)
PUBLISHED_BEST_SIGMA = (0.15, 0.23)

_S_MIN_2018 = tuple(quarter / 4 for quarter in range(4 * 15, 4 * 50 + 1))
_S_MIN_2016 = tuple(twentieth / 20 for twentieth in range(10, 41))
_RATE_RATIOS = tuple(quarter / 4 for quarter in range(4 * 4, 4 * 12 + 1))
_CLOSE_SHARE = 0.15  # an error within this share of the published one counts as agreeing


@dataclass(frozen=True, eq=False)
class Run:
    """One coder on the test beats, without the first."""

    settings: CodecSettings
    rate_hz: int
    original: Floats
    decoded: Floats
    windowed: Windowed

    def sigma_of(self, samples: Floats, only_in_window: bool) -> float:
        """The 2016 paper takes its error only where the window is 1; the 2018 paper, everywhere."""
        taken = self.windowed.window if only_in_window else slice(None)
        return sigma(self.original[taken], samples[taken])


@dataclass(frozen=True)
class Finding:
    """One published error beside ours, and what the other windows make of the same decoded signal."""

    paper: int
    codec: str
    params: dict[str, int | float | str]
    published_sigma: float
    sigma: float
    delay_samples: int
    sigma_no_window: float
    sigma_receiver_window: float
    sigma_receiver_smoothed: float


@dataclass(frozen=True)
class Reproduction:
    top_frequency_hz: float
    rate_hz: int
    findings: tuple[Finding, ...]
    sigma_by_top_frequency: dict[int, tuple[float, ...]]
    """For other assumptions of the top frequency, an error for each of `findings`."""
    s_min_2018: tuple[float, ...]
    sigma_by_s_min_2018: dict[str, tuple[float, ...]]
    s_min_2016: tuple[float, ...]
    rate_ratios_2016: tuple[float, ...]
    sigma_surface_2016: tuple[tuple[float, ...], ...]
    """A row for each rate ratio and a column for each s_min."""
    assumptions: tuple[str, ...]

    @property
    def best_region_sigma(self) -> tuple[float, float]:
        rows = _within(self.rate_ratios_2016, BEST_RATE_RATIO)
        region = np.array(self.sigma_surface_2016)[rows][:, _within(self.s_min_2016, BEST_S_MIN)]
        return float(region.min()), float(region.max())


def settings_2016(s_min: float = 1.3) -> CodecSettings:
    return CodecSettings.make("instant", s_min=s_min, levels=8, bits=1)  # c = 9: up to s_min x 2^7


def run(settings: CodecSettings, rate_hz: float) -> Run:
    rate_hz = round(rate_hz)
    counts = paper_beat.paper_beats(rate_hz)
    settled = slice(round(paper_beat.BEAT_S * rate_hz), None)
    original, decoded = counts[settled].astype(float), round_trip(settings, counts, rate_hz)[0][settled]
    return Run(settings, rate_hz, original, decoded, paper_window(original, decoded, paper_beat.ISOLINE))


def reproduce(top_frequency_hz: float = paper_beat.TOP_FREQUENCY_HZ) -> Reproduction:
    low, high = TOP_FREQUENCY_RANGE_HZ
    if not low <= top_frequency_hz <= high:
        raise HeartwireError(f"The top frequency must be from {low} to {high} Hz, not {top_frequency_hz:g}.")
    rate_hz = round(paper_beat.RATE_RATIO * top_frequency_hz)
    return Reproduction(
        top_frequency_hz,
        rate_hz,
        _findings(rate_hz),
        {
            top_hz: tuple(finding.sigma for finding in _findings(paper_beat.RATE_RATIO * top_hz))
            for top_hz in OTHER_TOP_FREQUENCIES_HZ
        },
        _S_MIN_2018,
        {
            name: tuple(_sigma(2018, CodecSettings.make(name, s_min=s_min), rate_hz) for s_min in _S_MIN_2018)
            for name in PUBLISHED_2018
        },
        _S_MIN_2016,
        _RATE_RATIOS,
        tuple(
            tuple(_sigma(2016, settings_2016(s_min), ratio * top_frequency_hz) for s_min in _S_MIN_2016)
            for ratio in _RATE_RATIOS
        ),
        paper_beat.assumptions(top_frequency_hz),
    )


def verdicts(result: Reproduction) -> list[str]:
    """Where our results agree with the papers and where they do not, worked out from the results."""
    sentences = []
    for finding in result.findings:
        share = finding.sigma / finding.published_sigma - 1
        how = f"differs: {abs(share):.0%} {'higher' if share > 0 else 'lower'}"
        sentences.append(
            f"{finding.paper} {finding.codec} {'agrees' if abs(share) <= _CLOSE_SHARE else how} "
            f"({finding.sigma:.3f} against {finding.published_sigma:.2f})."
        )
    ours = {finding.codec: finding.sigma for finding in result.findings if finding.paper == 2018}
    our_order, their_order = (", ".join(sorted(row, key=row.__getitem__)) for row in (ours, PUBLISHED_2018))
    if our_order == their_order:
        sentences.append(f"The 2018 order agrees: from the least error, {our_order}.")
    else:
        sentences.append(
            f"The 2018 order differs. From the least error, ours is {our_order}; its own is {their_order}."
        )
    sentences.append(
        "In the 2016 paper's best region (s_min {}-{}, rate ratio {}-{}) our errors run "
        "from {:.2f} to {:.2f}, and its own from {:.2f} to {:.2f}.".format(
            *BEST_S_MIN, *BEST_RATE_RATIO, *result.best_region_sigma, *PUBLISHED_BEST_SIGMA
        )
    )
    framed = PUBLISHED_COMPRESSION / settings_2016().worst_bits_per_sample(result.rate_hz)
    sentences.append(
        f"The 2016 compression of {PUBLISHED_COMPRESSION}:1 holds for the codes alone. "
        f"With frames, CRCs and descriptions it is {framed:.1f}:1 at {result.rate_hz} Hz."
    )
    return sentences


def _sigma(paper: int, settings: CodecSettings, rate_hz: float) -> float:
    one = run(settings, rate_hz)
    return one.sigma_of(one.windowed.samples, paper == 2016)


def _findings(rate_hz: int) -> tuple[Finding, ...]:
    cases = [(2018, CodecSettings.make(name), published) for name, published in PUBLISHED_2018.items()]
    cases.append((2016, settings_2016(), PUBLISHED_2016))
    return tuple(_finding(paper, run(settings, rate_hz), published) for paper, settings, published in cases)


def _finding(paper: int, one: Run, published_sigma: float) -> Finding:
    def error(samples: Floats) -> float:
        return one.sigma_of(samples, paper == 2016)

    received = Recording.from_samples(one.decoded, one.rate_hz)
    return Finding(
        paper,
        one.settings.name,
        one.settings.params,
        published_sigma,
        error(one.windowed.samples),
        one.windowed.delay,
        error(one.decoded),
        error(receiver_window(received).samples),
        error(receiver_window(received, SMOOTH_HZ).samples),
    )


def _within(values: tuple[float, ...], limits: tuple[float, float]) -> list[bool]:
    return [limits[0] <= value <= limits[1] for value in values]
