"""Sketches and logs with a known true time, for the tests and the benchmark of the time base."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import heartwire
from heartwire.analysis import Analysis
from heartwire.live import Delivery, LiveHub
from heartwire.receiver.recorder import Recorder
from heartwire.receiver.sketch import NumberLines
from heartwire.recording import Flags, Floats, Recording
from heartwire.signals import synthetic_ecg
from heartwire.stream.host_clock import Moment

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)
DELIVERIES = ("taken", "jitter", "usb", "windows", "packets", "dated packets", "stalls", "live")
PACES = ("steady", "steady", "steady", "step", "wander")

_SOURCE_HZ = 2000
_POLL_S = 0.015


@dataclass(frozen=True)
class Scene:
    rate_hz: float
    seconds: float
    delivery: str = "taken"
    pace: str = "steady"
    backlog_s: float = 0.0
    """How long the board had been sending when the logger began to read."""
    lead_offs_s: tuple[tuple[float, float], ...] = ()
    """Spans in which the sketch prints "!", `lead_off_speed` times as often as a number."""
    lead_off_speed: float = 1.65
    silences_s: tuple[tuple[float, float], ...] = ()
    bpm: float = 69
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Log:
    scene: Scene
    taken_s: Floats
    stamps_s: Floats
    counts: Floats
    lead_off: Flags
    beat_times_s: Floats = field(repr=False)

    def lines(self) -> list[str]:
        return [
            "!" if off else f"{count:.0f}"
            for count, off in zip(self.counts.tolist(), self.lead_off.tolist(), strict=True)
        ]

    def csv(self) -> str:
        rows = zip(self.stamps_s.tolist(), self.lines(), strict=True)
        return "time_s,ecg\n" + "".join(f"{stamp_s:.6f},{line}\n" for stamp_s, line in rows)


def draw_scene(seed: int) -> Scene:
    """50 to 2,000 Hz, 5 s to 5 min, and any mix of troubles."""
    rng = np.random.default_rng(seed)
    rate_hz, seconds = np.exp(rng.uniform(np.log([50, 5]), np.log([2000, 300]))).tolist()

    def spans(chance: float, shortest_s: float, longest_s: float) -> tuple[tuple[float, float], ...]:
        count = rng.integers(1, 2 + seconds // 10) if rng.random() < chance else 0
        lengths_s = rng.uniform(
            shortest_s, min(longest_s, max(shortest_s, seconds / 4 / max(1, count))), count
        )
        starts_s = rng.uniform(0, seconds, count) * (rng.random(count) > 0.1)
        return tuple(zip(starts_s.tolist(), (starts_s + lengths_s).tolist(), strict=True))

    delivery = str(rng.choice([*DELIVERIES, "live", "live"]))
    can_wait = delivery not in ("taken", "dated packets")
    backlog_s = rng.uniform(0.2, min(6, seconds / 3)) * (can_wait and rng.random() < 0.3)
    # A silence inside a backlog leaves no trace in the stamps, so none is drawn there.
    silences_s = tuple(span for span in spans(0.3, 0.4, 3) if span[0] > 1.5 * backlog_s)
    return Scene(
        round(rate_hz, int(rng.integers(2))),
        seconds,
        delivery,
        "steady" if delivery == "dated packets" else str(rng.choice(PACES)),
        backlog_s=backlog_s,
        lead_offs_s=spans(0.3 * (delivery != "dated packets"), 0.3, 20),
        lead_off_speed=float(rng.choice([1, 1.65, 3, 0.1])),
        silences_s=silences_s,
        bpm=rng.uniform(50, 130),
        seed=seed,
    )


def make_log(scene: Scene) -> Log:
    rng = np.random.default_rng([scene.seed, 1])
    taken_s = _sample_times_s(scene, rng)
    for start_s, stop_s in scene.lead_offs_s:
        idle_s = np.arange(start_s, min(stop_s, scene.seconds), 1 / (scene.lead_off_speed * scene.rate_hz))
        taken_s = np.concatenate([taken_s[taken_s < start_s], idle_s, taken_s[taken_s >= stop_s]])
    taken_s = taken_s[~_within(taken_s, scene.silences_s)]
    ecg = synthetic_ecg(scene.seconds + 1, _SOURCE_HZ, bpm=scene.bpm, seed=scene.seed)
    mv = np.interp(taken_s, np.arange(len(ecg.mv)) / _SOURCE_HZ, ecg.mv)
    counts = np.rint(1900 + 1365 * mv + rng.normal(0, 4, len(mv)))
    lead_off = _within(taken_s, scene.lead_offs_s)
    return Log(scene, taken_s, _stamps_s(taken_s, scene, rng), counts, lead_off, ecg.beat_times_s)


def _within(times_s: Floats, spans_s: tuple[tuple[float, float], ...]) -> Flags:
    return np.any([(times_s >= start) & (times_s < stop) for start, stop in (*spans_s, (0, 0))], axis=0)


def _sample_times_s(scene: Scene, rng: np.random.Generator) -> Floats:
    even_s = np.arange(0, 1.5 * scene.seconds, 1 / scene.rate_hz)
    slowness = np.ones(len(even_s))
    if scene.pace == "step":
        slowness[even_s > rng.uniform(0.2, 0.8) * scene.seconds] = 1 + rng.choice([-1, 1]) * rng.uniform(
            0.02, 0.3
        )
    elif scene.pace == "wander":  # 5 %, changing every half second to every 20 s
        spell = (even_s / np.exp(rng.uniform(np.log(0.5), np.log(20)))).astype(int)
        slowness += rng.normal(0, 0.05, spell[-1] + 1)[spell]
    elif scene.pace == "rough":  # 5 %, from one sample to the next
        slowness += rng.normal(0, 0.05, len(even_s))
    # No stamp shows the pace inside a backlog, so there it is the same as just after.
    unseen = round(1.5 * scene.backlog_s * scene.rate_hz)
    slowness[:unseen] = slowness[unseen : 2 * unseen + 1].mean()
    taken_s = np.cumsum(slowness) / scene.rate_hz
    return taken_s[taken_s < scene.seconds]


def _stamps_s(taken_s: Floats, scene: Scene, rng: np.random.Generator) -> Floats:
    count, period_s = len(taken_s), 1 / scene.rate_hz

    def on_reads(times_s: Floats, shortest_s: float, longest_s: float) -> Floats:
        reads_s = np.cumsum(rng.uniform(shortest_s, longest_s, int((times_s.max() + 1) / shortest_s) + 2))
        return reads_s[np.searchsorted(reads_s, times_s)]

    def one_at_a_time(times_s: Floats, each_s: float) -> Floats:
        busy_s = np.arange(count) * each_s
        return np.maximum.accumulate(times_s - busy_s) + busy_s

    if scene.delivery == "taken":
        return taken_s
    size = max(2, round(rng.uniform(0.04, 0.6) * scene.rate_hz))
    packet = np.cumsum((np.arange(count) % size == 0) | (np.diff(taken_s, prepend=0) > 0.3)) - 1
    sent_s = taken_s[np.searchsorted(packet, packet, "right") - 1]
    if scene.delivery == "dated packets":
        return taken_s + rng.uniform(0, 0.06, packet[-1] + 1)[packet]
    ready_s = taken_s
    if scene.delivery == "packets":
        ready_s = sent_s + rng.exponential(rng.uniform(0.002, 0.02), packet[-1] + 1)[packet]
    elif scene.delivery == "jitter":
        ready_s = taken_s + rng.exponential(rng.uniform(0.0003, 0.004), count)
    elif scene.delivery == "usb" or (scene.delivery == "live" and rng.random() < 0.5):
        ready_s = on_reads(taken_s, 0.0159, 0.0161)
    if scene.delivery in ("stalls", "live"):
        for start_s in rng.uniform(0, scene.seconds, int(scene.seconds / 4) + 1):
            stop_s = start_s + min(1.5, rng.exponential(0.1))
            ready_s = np.where((ready_s > start_s) & (ready_s < stop_s), stop_s, ready_s)
    each_s = period_s / max(1, scene.lead_off_speed) * float(rng.choice([0.01, 0.1, 0.3]))
    read_s = one_at_a_time(np.maximum(ready_s, scene.backlog_s), 0 if scene.delivery == "live" else each_s)
    if scene.delivery == "live":
        return on_reads(read_s, _POLL_S, _POLL_S + 0.003)
    return np.round(np.ceil(read_s * 64) / 64, 3) if scene.delivery == "windows" else read_s


class _NoLiveWork(LiveHub):
    def post(self, name: str, delivery: Delivery) -> None:
        pass


def record_log(log: Log, path: Path, rate_hz: float | None = None, seconds: float | None = None) -> Path:
    """Record the lines as `heartwire record` would, on a clock that reads what a real one would have."""
    recorder, sketch = Recorder(path, _NoLiveWork(), force=True, seconds=seconds), NumberLines(rate_hz)
    lines = log.lines()
    starts = np.flatnonzero(np.diff(log.stamps_s, prepend=-1)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        read_s = float(log.stamps_s[start])
        frames = sketch.feed("".join(f"{line}\r\n" for line in lines[start:stop]).encode(), 1000 + read_s)
        for data in frames + (sketch.flush() if stop == len(lines) else []):
            recorder.add(0, data, Moment(1000 + read_s, NOON + timedelta(seconds=read_s)))
    recorder.close()
    return path


def read_log(log: Log, folder: Path) -> Recording:
    if log.scene.delivery == "live":
        return heartwire.read(record_log(log, folder / "sketch.hwr"))
    (folder / "log.csv").write_text(log.csv())
    return heartwire.read(folder / "log.csv")


def evenly_sampled(log: Log) -> Recording:
    """The same heart and the same holes, sampled by a perfect timer."""
    even = make_log(replace(log.scene, delivery="taken", pace="steady", lead_offs_s=(), silences_s=()))
    lost = _within(even.taken_s, log.scene.lead_offs_s + log.scene.silences_s)
    return Recording.from_samples(np.where(lost, np.nan, even.counts), log.scene.rate_hz)


def time_warnings(recording: Recording) -> list[str]:
    """All but the remark, on every sketch, that its rate is by the computer's clock."""
    return [warning for warning in recording.warnings if not warning.startswith("The board gave no rate")]


def true_bpm(log: Log, recording: Recording, analysis: Analysis) -> float:
    """The true mean rate over the intervals that the analysis used, so that only the time axis is judged.

    The two axes are lined up at their last sample, where no backlog can have moved either.
    """
    last_s = log.taken_s[~log.lead_off][-1] - np.flatnonzero(recording.valid)[-1] / recording.rate_hz
    rr = analysis.rr
    ends_s = np.stack([rr.times_s - rr.ms / 1000, rr.times_s]) + last_s
    nearest = np.abs(ends_s[..., None] - log.beat_times_s).argmin(axis=-1)
    return 60 / float(np.diff(log.beat_times_s[nearest], axis=0).mean())
