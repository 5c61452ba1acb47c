"""A simulated day through the real firmware, with random unplugs, restarts, stalls and line errors.

Checks that each stored sample is the one the ADC gave, at its true time, and that every other lies in a
listed gap. The `lossless` coder makes that a plain comparison.

    python -m tools.soak [--hours 24] [--seed 0]
"""

import argparse
import random
import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import heartwire
from heartwire.cli import console
from heartwire.codec import CodecSettings
from heartwire.device import DeviceSettings
from heartwire.live import Delivery, LiveHub
from heartwire.receiver.recorder import Recorder
from heartwire.recording import Floats, Recording
from heartwire.simulator import Faults, Simulation, Span
from heartwire.stream.host_clock import Moment
from heartwire_codec.parser import FrameParser

_READ_EVERY_S = 0.25
_SEARCH_SAMPLES = 1000


class _NoLiveWork(LiveHub):
    def post(self, name: str, delivery: Delivery) -> None:
        """Only the file is checked."""


def _faults(seconds: float, seed: int) -> Faults:
    """About one of each kind an hour."""
    rng = random.Random(seed)
    count = max(1, round(seconds / 3600))
    times_s = rng.sample(range(120, int(seconds) - 120, 120), 3 * count)
    return Faults(
        noise_counts=4,
        line_errors=1e-5,
        unplugs=tuple(Span(at, rng.uniform(1, 60)) for at in sorted(times_s[:count])),
        restarts_s=tuple(sorted(times_s[count : 2 * count])),
        stalls=tuple(Span(at, rng.uniform(0.05, 2)) for at in sorted(times_s[2 * count :])),
        seed=seed,
    )


def _record(path: Path, seconds: float, seed: int) -> Floats:
    """Returns every count that the ADC had to give."""
    recorder, parser, began = Recorder(path, _NoLiveWork()), FrameParser(), datetime.now(UTC)
    settings = DeviceSettings(codec=CodecSettings.make("lossless"))
    simulation = Simulation(settings=settings, faults=_faults(seconds, seed), seconds=seconds)
    with simulation, console.progress() as progress:
        task = progress.add_task("Seconds of signal", total=seconds)
        while not simulation.finished:
            chunk = simulation.step(duration_s=_READ_EVERY_S)
            moment = Moment(simulation.time_s, began + timedelta(seconds=simulation.time_s))
            for data in parser.feed(chunk, final=simulation.finished):
                recorder.add(0, data, moment)
            progress.update(task, completed=int(simulation.time_s))
    recorder.close()
    (board,) = simulation.boards.values()
    assert board.pins
    return board.pins.counts(int(board.pins.source.length)).astype(np.float32)


def _compare(recording: Recording, truth: Floats) -> tuple[int, int]:
    """How many stored samples are wrong, and the largest error of a restart's length, in samples.

    Only the host's clock times a restart, so each stream may lie a little off; within it none may slip.
    """
    ends_s = (gap.start_s + gap.duration_s for gap in recording.gaps if gap.reason == "restart")
    starts = [0, *(round(end_s * recording.rate_hz) for end_s in ends_s)]
    wrong = worst_step = shift = 0
    for start, stop in zip(starts, [*starts[1:], recording.length], strict=True):
        held = start + np.flatnonzero(recording.valid[start:stop])
        probe, shifts = held[:500], shift + np.arange(-_SEARCH_SAMPLES, _SEARCH_SAMPLES)
        matches = truth.take(probe + shifts[:, None], mode="clip") == recording.samples[probe]
        found = int(shifts[matches.sum(axis=1).argmax()])
        worst_step, shift = max(worst_step, abs(found - shift)), found
        wrong += int((truth.take(held + shift, mode="clip") != recording.samples[held]).sum())
    return wrong, worst_step


def _unlisted(recording: Recording) -> int:
    """Samples on which the list of gaps and the data disagree."""
    listed = np.zeros(recording.length, bool)
    for gap in recording.gaps:
        start = round(gap.start_s * recording.rate_hz)
        listed[start : start + round(gap.duration_s * recording.rate_hz)] = True
    return int((listed != np.isnan(recording.samples)).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "soak.hwr"
        truth = _record(path, 3600 * options.hours, options.seed)
        recording = heartwire.read(path)
    (wrong, worst_step), unlisted = _compare(recording, truth), _unlisted(recording)
    reasons = [gap.reason for gap in recording.gaps]
    rows = [
        ("Samples taken", len(truth)),
        ("Stored", int(recording.valid.sum())),
        ("Stored, but wrong", wrong),
        ("Missing, but in no listed gap", unlisted),
        *((f"Gaps: {reason}", reasons.count(reason)) for reason in sorted(set(reasons))),
        ("Worst error of a restart's length, ms", round(1000 * worst_step / recording.rate_hz)),
        ("Error of the whole length, ms", round(1000 * (recording.length - len(truth)) / recording.rate_hz)),
    ]
    console.print_table(("", f"{options.hours} h"), rows)
    sys.exit(bool(wrong or unlisted))


if __name__ == "__main__":
    main()
