"""A logger's night and its power cuts, on the virtual board with real littlefs, FAT and mpremote.

    python -m tools.bench.logger night [--hours 8] [RECORD...]     of those, joined; or a synthetic ECG
    python -m tools.bench.logger cuts [--cuts 200] [--card]
    python -m tools.bench.logger gaps RECORD...     where the writes fall in real ECG; needs .atr labels

The tests run the first two at a smaller size.
"""

import argparse
import random
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import heartwire
from heartwire.analysis.chunks import scan
from heartwire.cli import console
from heartwire.codec import CodecSettings
from heartwire.device import DeviceSettings
from heartwire.device.downloading import fetch, open_logger
from heartwire.device.logger_status import NIGHT_BITS_PER_S
from heartwire.recording import Flags, Floats, Recording
from heartwire.simulator import Faults, Internals, Simulation, capture
from heartwire.simulator.disks import files_in, make_card
from heartwire.simulator.repl_board import ReplBoard
from heartwire_codec import frame
from heartwire_codec.parser import FrameParser

NOISE = Faults(noise_counts=10, hum_counts=50)
CARD_PINS = {"sck": 14, "mosi": 13, "miso": 19, "cs": 21}
_MOST_POWERED_S = 240
_WRITES_A_BLOCK = 36  # of the flash: an erase, 32 pieces and a commit


def logger_settings(codec: str = "holter", card: bool = False, **params: Any) -> DeviceSettings:
    params = {"max_bits_per_s": NIGHT_BITS_PER_S} | params if codec == "holter" else params
    settings = DeviceSettings(codec=CodecSettings.make(codec, **params), role="logger")
    return replace(settings, board=replace(settings.board, sd_card=CARD_PINS)) if card else settings


def recordings_in(image: Path) -> dict[str, bytes]:
    return {name: data for name, data in files_in(image).items() if name.startswith("recordings/")}


def sample_frames(wire: bytes) -> list[bytes]:
    return [data for data in FrameParser().feed(wire, final=True) if frame.type_of(data) == frame.SAMPLES]


@dataclass(frozen=True)
class Night:
    hours: float
    stored_bytes: int
    gaps: int
    lost_time_percent: float
    lost_intervals_percent: float
    """Of the RR intervals between the beats that `analyze` finds, those broken at a gap."""
    beats: int
    downloaded_whole: bool
    preview_matches: bool
    """Whether the file's frames are those that left the encoder, as the console saw them."""


def night(folder: Path, seconds: float, signal: Recording | None = None) -> Night:
    image, files = folder / "flash.img", folder / "files"
    with Simulation(
        signal,
        settings=logger_settings(),
        seconds=seconds,
        faults=NOISE,
        internals=Internals(flash_image=image),
    ) as board:
        wire = [board.step(b"describe\n", 0.1)]
        while not board.finished:
            wire.append(board.step(duration_s=60))
    [stored_bytes] = recordings_in(image).values()
    files.mkdir()
    with ReplBoard(files, flash_image=image, speed=100) as plugged, open_logger(plugged.port) as storage:
        stored = storage.recordings()[0]
        fetch(storage, stored, storage.sha256(stored), folder / "night.hwr")
    downloaded = (folder / "night.hwr").read_bytes()
    recording = heartwire.read(folder / "night.hwr")
    beats = scan(recording, 0, recording.length, "wavelet")[0]
    return Night(
        recording.duration_s / 3600,
        len(downloaded),
        len(recording.gaps),
        100 * sum(gap.duration_s for gap in recording.gaps) / recording.duration_s,
        100 * _broken_intervals(recording, beats.times_s, beats.linked) / (len(beats.times_s) - 1),
        len(beats.times_s),
        downloaded == stored_bytes,
        sample_frames(downloaded) == sample_frames(b"".join(wire)),
    )


def _broken_intervals(recording: Recording, times_s: Floats, linked: Flags) -> int:
    """An interval that is not linked may span beats that were left out, so each counts by its length."""
    after = np.unique(np.searchsorted(times_s, [gap.start_s for gap in recording.gaps]))
    after = after[(after > 0) & (after < len(times_s))]
    broken = after[~linked[after]]
    return int(np.rint((times_s[broken] - times_s[broken - 1]) / np.median(np.diff(times_s))).clip(1).sum())


def _joined(records: list[Path]) -> Recording | None:
    parts = [heartwire.read(record) for record in records]
    if not parts:
        return None
    samples = np.concatenate([part.samples for part in parts])
    return Recording.from_samples(samples, parts[0].rate_hz, scale=parts[0].scale)


@dataclass(frozen=True)
class Cuts:
    cuts: int
    inside_writes: int
    failed_boots: int
    harmed_recordings: int
    worst_loss_s: float


def power_cuts(folder: Path, cuts: int, card: bool = False, seed: int = 0, codec: str = "holter") -> Cuts:
    """A random moment seldom hits a write, so every second cut is aimed at one, picked at random."""
    chance, settings = random.Random(seed), logger_settings(codec, card)
    internals = Internals(
        flash_image=folder / "flash.img", card_image=make_card(folder / "card.img") if card else None
    )
    image = folder / ("card.img" if card else "flash.img")
    earlier: dict[str, bytes] = {}
    inside = failed = harmed = 0
    worst_s = 0.0
    for number in range(cuts):
        aim = chance.randint(1, 22 if card else 2 * _WRITES_A_BLOCK) if number % 2 else None
        powered_s = 2 * _MOST_POWERED_S if aim else chance.uniform(0, _MOST_POWERED_S)
        sampled_s, booted, hit = _power_on(
            settings, replace(internals, standin={"cut_at_write": aim}), powered_s, number
        )
        inside, failed = inside + hit, failed + (not booted)
        now = recordings_in(image)
        harmed += sum(now.get(name) != data for name, data in earlier.items() if data)
        new = [data for name, data in now.items() if data and not earlier.get(name)]
        saved_s = sum(_saved_s(data) for data in new)
        worst_s, earlier = max(worst_s, sampled_s - saved_s), now
    failed += not _power_on(settings, internals, 2, 0)[1]
    return Cuts(cuts, inside, failed, harmed, round(worst_s, 1))


def _power_on(
    settings: DeviceSettings, internals: Internals, seconds: float, seed: int
) -> tuple[float, bool, bool]:
    """How long it sampled before the cut, whether it had started well, and whether the cut was in a write."""
    with Simulation(settings=settings, faults=replace(NOISE, seed=seed), internals=internals) as simulation:
        [board] = simulation.boards.values()
        said = b""
        while simulation.time_s < seconds and board.powered:
            said += simulation.step(duration_s=min(0.25, seconds - simulation.time_s))
        sampling = board.signal_start_s is not None
        sampled_s = simulation.time_s - (board.signal_start_s or 0) if sampling else 0
        return sampled_s, not said and (sampling or seconds < 1 or not board.powered), not board.powered


def _saved_s(data: bytes) -> float:
    recording = heartwire.decode(data)
    return recording.duration_s - sum(
        gap.duration_s for gap in recording.gaps if gap.reason != "missed ticks"
    )


def gap_places(record: Path, seconds: float = 300) -> tuple[str, int, str]:
    """With adm3, which writes ten times as often as holter."""
    import wfdb

    labels = wfdb.rdann(str(record), "atr")
    beats_s = labels.sample[np.isin(labels.symbol, list("NLRBAaJSVrFejnE/fQ"))] / labels.fs
    with TemporaryDirectory() as folder:
        image = Path(folder) / "flash.img"
        options = {"seconds": seconds, "faults": NOISE, "internals": Internals(flash_image=image)}
        capture(heartwire.read(record), settings=logger_settings("adm3"), **options)
        gaps = heartwire.decode(recordings_in(image)["recordings/0001.hwr"]).gaps
    starts_s = np.array([gap.start_s for gap in gaps])
    after_ms = 1000 * (starts_s - beats_s[np.searchsorted(beats_s, starts_s) - 1])
    return (
        record.name,
        len(gaps),
        " / ".join(f"{value:.0f}" for value in np.percentile(after_ms, [0, 50, 100])),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("trial", choices=["night", "cuts", "gaps"])
    parser.add_argument("records", nargs="*", type=Path)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--cuts", type=int, default=200)
    parser.add_argument("--card", action="store_true", help="record to FAT on an SD card")
    options = parser.parse_args()
    if options.trial == "gaps":
        rows = map(gap_places, options.records)
        console.print_table(["Record", "Gaps", "Start after the R peak, ms: least / median / most"], rows)
        return
    with TemporaryDirectory() as name:
        folder = Path(name)
        is_night = options.trial == "night"
        result = (
            night(folder, 3600 * options.hours, _joined(options.records))
            if is_night
            else power_cuts(folder, options.cuts, options.card)
        )
    console.print_table(["Measure", "Value"], vars(result).items())


if __name__ == "__main__":
    main()
