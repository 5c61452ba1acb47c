"""Opening a stream: wire bytes, a raw dump of them, or a .hwr file."""

import dataclasses
from pathlib import Path

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.files import read_error
from heartwire.recording import Recording
from heartwire.stream import hwr_file
from heartwire.stream.assemble import assemble

MAX_FILE_BYTES = 2 << 30


def decode(data: bytes | bytearray | memoryview, channel: str | int | None = None) -> Recording:
    """The recording in a board's bytes, damaged or not. `channel` picks a node if there are several."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise HeartwireError(f"decode takes bytes, not {type(data).__name__}. For a file, use read.")
    return _choose(_recordings(bytes(data), ""), channel)


def read_streams(path: Path, sketch_rate_hz: float | None = None) -> list[Recording]:
    """One recording for each node and sample rate in the file, the longest first."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise HeartwireError(
                f"{path} is over the limit of {MAX_FILE_BYTES >> 30} GB. Split it at any byte, "
                "with `split -b` for one: each piece opens by itself."
            )
        data = path.read_bytes()
    except OSError as error:
        raise read_error(path, error) from error
    return _recordings(data, path.name, sketch_rate_hz)


def read_stream(
    path: Path, channel: str | int | None = None, sketch_rate_hz: float | None = None
) -> Recording:
    """`sketch_rate_hz` corrects the rate that the user gave when recording a sketch."""
    return _choose(read_streams(path, sketch_rate_hz), channel)


def _recordings(data: bytes, name: str, sketch_rate_hz: float | None = None) -> list[Recording]:
    hwr_file.check_version(data)
    recordings = assemble(np.frombuffer(data, np.uint8), name, sketch_rate_hz)
    nodes = [one.channel for one in recordings]
    return [
        dataclasses.replace(one, channel=f"{one.channel} at {one.rate_hz:g} Hz")
        if nodes.count(one.channel) > 1
        else one
        for one in recordings
    ]


def _choose(recordings: list[Recording], channel: str | int | None) -> Recording:
    listing = ", ".join(f"{number} ({one.channel})" for number, one in enumerate(recordings))
    if channel is None:
        longest = recordings[0]
        if len(recordings) == 1:
            return longest
        warning = f"There are several streams: {listing}. This is the longest; --channel picks another."
        return dataclasses.replace(longest, warnings=(*longest.warnings, warning))
    for number, one in enumerate(recordings):
        if str(channel).casefold() in (str(number), one.channel.casefold()):
            return one
    raise HeartwireError(f"There is no channel {channel!r}. Choose from {listing}.")
