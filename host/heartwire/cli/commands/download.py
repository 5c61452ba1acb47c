"""`heartwire download`: fetch what a logger recorded."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heartwire.cli import console
from heartwire.cli.options import Json
from heartwire.cli.options.board_flags import Baud, Port
from heartwire.errors import HeartwireError
from heartwire.files import check_writable

if TYPE_CHECKING:
    from heartwire.device.logger_storage import LoggerStorage, Stored

Output = Annotated[
    Path,
    typer.Option(
        "-o",
        "--output",
        metavar="FILE.hwr|DIR",
        help="A name for the longest recording, or a folder for all.",
    ),
]
ListOnly = Annotated[bool, typer.Option("--list", help="Show the recordings, and fetch nothing.")]
Numbers = Annotated[
    list[int] | None, typer.Option("--recording", metavar="N", help="Take only this one. Repeatable.")
]
Erase = Annotated[bool, typer.Option("--erase", help="Erase each from the board once its copy is verified.")]
Started = Annotated[
    str | None,
    typer.Option("--started", metavar="TIME", help='When the longest began: 22:30, or "2026-03-01 22:30".'),
]
Replace = Annotated[bool, typer.Option("--force", help="Replace a file of the same name.")]


@dataclass(frozen=True)
class _Row:
    number: int
    place: str
    size_bytes: int
    duration_s: float
    file: Path | None = None
    verified: bool = False
    erased: bool = False
    start_time: datetime | None = None
    marks: int | None = None


def download(
    port: Port = None,
    output: Output = Path(),
    list_only: ListOnly = False,
    numbers: Numbers = None,
    erase: Erase = False,
    started: Started = None,
    force: Replace = False,
    baud: Baud = 115200,
    as_json: Json = False,
) -> None:
    """Fetch a logger's recordings as .hwr files, and verify them. Safe to interrupt and to repeat."""
    from heartwire.device.downloading import name_files, open_logger
    from heartwire.device.serial_ports import find_port

    if list_only and (erase or started or output != Path()):
        raise HeartwireError("--list fetches nothing. Leave out -o, --erase and --started.")
    _check_output(output)
    if started:
        _start_of(started, 0)
    name = port or find_port()
    warnings = []
    with open_logger(name, baud) as storage:
        if storage.card_failure:
            warnings.append(f"The SD card cannot be read ({storage.card_failure}). Only the flash is listed.")
        recordings = _choose(storage.recordings(), numbers)
        rows = [
            _Row(one.number, "SD card" if one.on_card else "flash", one.size_bytes, one.duration_s)
            for one in recordings
        ]
        if not list_only:
            paths = name_files(recordings, output)
            _fetch_all(storage, recordings, paths, force, erase)
            rows = [
                replace(row, file=path, verified=True, erased=erase)
                for row, path in zip(rows, paths, strict=True)
            ]
    if not list_only:
        longest = max(recordings, key=lambda one: one.duration_s, default=None)
        rows = [
            _complete(row, one, started if one is longest else None, warnings)
            for row, one in zip(rows, recordings, strict=True)
        ]
    if as_json:
        console.print_json({"port": name, "recordings": rows, "warnings": warnings})
        return
    _print(rows, list_only)
    for warning in warnings:
        console.warn(warning)


def _check_output(output: Path) -> None:
    if output.suffix.lower() == ".hwr":
        check_writable(output, force=True)  # one that exists may be this very recording
    elif not output.is_dir():
        raise HeartwireError(
            f"{output} is neither a folder nor a name that ends in .hwr. Create the folder, or change the "
            "name. `heartwire convert` turns a recording into CSV, EDF and more afterwards."
        )


def _choose(recordings: list["Stored"], numbers: list[int] | None) -> list["Stored"]:
    present = [one.number for one in recordings]
    if missing := [number for number in numbers or () if number not in present]:
        has = ", ".join(map(str, present)) or "none"
        raise HeartwireError(f"The board has no recording {missing[0]}. It has: {has}.")
    return [one for one in recordings if not numbers or one.number in numbers]


def _fetch_all(
    storage: "LoggerStorage", recordings: list["Stored"], paths: list[Path], force: bool, erase: bool
) -> None:
    from heartwire.device.downloading import fetch, holds

    digests = [storage.sha256(one) for one in recordings]
    jobs = list(zip(recordings, digests, paths, strict=True))
    missing = [(one, sha256, path) for one, sha256, path in jobs if not holds(path, one, sha256)]
    for _, _, path in missing:
        check_writable(path, force)
    with console.progress() as bar:
        task = bar.add_task("")

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done // 1024, total=total // 1024)

        for one, sha256, path in missing:
            bar.reset(task, description=f"Recording {one.number}, KB")
            fetch(storage, one, sha256, path, force, show)
    for one, sha256, path in jobs if erase else ():
        if not holds(path, one, sha256):
            raise HeartwireError(f"{path} changed after it was fetched, so recording {one.number} is kept.")
        storage.erase(one)


def _complete(row: _Row, stored: "Stored", started: str | None, warnings: list[str]) -> _Row:
    """Add what only the whole file shows."""
    from heartwire.device.downloading import date_recording
    from heartwire.stream import read_stream

    assert row.file
    try:
        recording = read_stream(row.file)
    except HeartwireError:
        warnings.append(f"Recording {row.number} ended before its first samples.")
        return row
    start_time = recording.start_time
    if started and start_time:
        warnings.append(f"Recording {row.number} has its time of day already, so --started was not used.")
    elif started:
        start_time = _start_of(started, stored.duration_s)
        date_recording(row.file, stored, start_time)
    elif start_time is None:
        cure = f" If you know it, repeat this with --recording {row.number} --started HH:MM."
        warnings.append(
            f"Recording {row.number} has no time of day: the board has no clock, and no computer told it the "
            f"time before its power went.{'' if row.erased else cure}"
        )
    return replace(row, start_time=start_time, marks=len(recording.marks))


def _start_of(text: str, duration_s: float) -> datetime:
    """A time with no date is the latest at which a recording so long can have begun."""
    latest = datetime.now() - timedelta(seconds=duration_s)
    try:
        if "-" in text[:5]:
            return datetime.fromisoformat(text.strip()).astimezone()
        clock = datetime.strptime(text.strip(), "%H:%M:%S" if text.count(":") == 2 else "%H:%M").time()
    except (ValueError, OverflowError, OSError):
        raise HeartwireError(
            f'--started takes a time such as 22:30 or "2026-03-01 22:30", not {text!r}.'
        ) from None
    start = datetime.combine(latest, clock)
    return (start if start <= latest else start - timedelta(days=1)).astimezone()


def _print(rows: list[_Row], list_only: bool) -> None:
    if not rows:
        console.say("The board holds no recordings. `heartwire flash --role logger` makes it a logger.")
        return
    headers = ["Recording", "Where", "Length", "KB", *([] if list_only else ["Started", "Marks", "File"])]
    cells = [
        [
            row.number,
            row.place,
            timedelta(seconds=round(row.duration_s)),
            -(-row.size_bytes // 1024),
            f"{row.start_time:%Y-%m-%d %H:%M}" if row.start_time else "unknown",
            row.marks,
            row.file,
        ][: len(headers)]
        for row in rows
    ]
    console.print_table(headers, cells)
    if list_only:
        return
    kept = (
        "They are erased from it." if rows[0].erased else "They are still on it; --erase frees their space."
    )
    console.say(f"Each file is verified against the board's SHA-256. {kept}")
    console.say(f"Next: heartwire analyze {max(rows, key=lambda row: row.duration_s).file}")
