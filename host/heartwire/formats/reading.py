"""`read`: tell a file's format from its content and hand it to that format's reader."""

import os
from dataclasses import replace
from pathlib import Path

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.request import Request
from heartwire.formats.text.read import read_text
from heartwire.formats.wfdb.read import read_wfdb
from heartwire.recording import Recording


def read(
    path: str | os.PathLike[str], rate_hz: float | None = None, channel: str | int | None = None
) -> Recording:
    path = Path(path)
    request = Request(rate_hz, channel)
    header = path.with_suffix(".hea") if path.suffix in (".hea", ".dat") else Path(f"{path}.hea")
    if header.is_file():
        recording = read_wfdb(header, request)
    elif not path.is_file():
        raise HeartwireError(f"{path} does not exist. Check the name and the folder.")
    else:
        data = limits.read_limited(path, limits.MAX_TEXT_BYTES, "text")
        if path.suffix == ".hwr" or b"\xa7" in data[:65536]:
            from heartwire.stream import read_stream

            return read_stream(path, channel)
        recording = read_text(data, request)
    return replace(recording, name=path.stem, warnings=tuple(request.warnings))
