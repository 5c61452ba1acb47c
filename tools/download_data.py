"""Download the public ECG databases that the tests, benchmarks and training read, from PhysioNet.

    python -m tools.download_data FOLDER [NAME...]

Every file is checked against its database's SHA256SUMS.txt, and a run that was cut short goes on where it
stopped. Then set HEARTWIRE_DATA to FOLDER. Each database keeps its own licence and asks to be cited: see its
page on physionet.org.
"""

import argparse
import hashlib
import re
import sys
import time
import urllib.error
import urllib.request
import zipfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from heartwire import HeartwireError, read
from heartwire.files import atomic_output

PHYSIONET = "https://physionet.org/files"

_CONNECTIONS = 4
_RETRY_WAITS_S = (1.0, 5.0)
_TIMEOUT_S = 60
_SUM_LINE = re.compile(r"(?m)^([0-9a-f]{64}) +\*?(?:\./)?(\S.*?)\r?$")
# The manual's figures were measured on these parts of the larger databases.
_QT_RECORDS = (
    "14157 14172 16265 16272 16420 16483 16773 16786 17152 17453 301 302 307 308 310 32 34 35 37 38 40 41 43 "
    "44 46 47 49 50 52 803 811 820 840 847 871 872 883 891 e0106 e0107 e0111 e0112 e0116 e0121 e0124 e0126 "
    "e0133 e0136 e0170 e0203 e0211 e0303 e0406 e0409 e0509 e0603 e0606 e0607 e0612 e0704"
).replace(" ", "|")
_LUDB_RECORDS = "|".join(str(number) for number in range(1, 201) if number % 3)


@dataclass(frozen=True)
class Database:
    project: str
    """Its name and version on PhysioNet."""
    files: str
    """A pattern for the paths to fetch. All land side by side in one folder."""
    finish: Callable[[Path], None] | None = None


def _save_noise(folder: Path) -> None:
    """Both channels of each noise record in millivolts, one a column."""
    import numpy as np
    from scipy.io import savemat

    for name in ("BW", "MA"):
        channels = [read(folder / f"{name.lower()}.hea", channel=number).samples for number in (0, 1)]
        savemat(folder / f"{name}.mat", {name: np.column_stack(channels)})


def _unpack_strips(folder: Path) -> None:
    """Every third strip is the reference part. From another third, AF and noise are extra training data."""
    rows = [line.split(",") for line in (folder / "REFERENCE-v3.csv").read_text().split()]
    parts = {
        "REFERENCE.csv": [(name, label) for name, label in rows if int(name[1:]) % 3 == 1],
        "EXTRA.csv": [(name, label) for name, label in rows if int(name[1:]) % 3 == 2 and label in "A~"],
    }
    wanted = {name for part in parts.values() for name, _ in part}
    with zipfile.ZipFile(folder / "training2017.zip") as archive:
        for member in map(PurePosixPath, archive.namelist()):
            if member.stem in wanted and member.suffix in (".hea", ".mat"):
                (folder / member.name).write_bytes(archive.read(str(member)))
    for file_name, part in parts.items():
        (folder / file_name).write_text("".join(f"{name},{label}\n" for name, label in part))


DATABASES = {
    "mitdb": Database("mitdb/1.0.0", r"\d{3}\.(hea|dat|atr)|RECORDS"),
    "nstdb": Database("nstdb/1.0.0", r"11[89]e[\d_]\d\.(hea|dat|atr)"),
    "noise": Database("nstdb/1.0.0", r"(bw|ma)\.(hea|dat)", _save_noise),
    "ludb": Database("ludb/1.0.1", rf"data/({_LUDB_RECORDS})\.(hea|dat|i+|av[rlf]|v[1-6])|LICENSE\.txt"),
    "qtdb": Database("qtdb/1.0.0", rf"sel({_QT_RECORDS})\.(hea|dat|atr|q[12]c)"),
    "cinc2017": Database("challenge-2017/1.0.0", r"training2017\.zip|REFERENCE-v3\.csv", _unpack_strips),
    "afdb-labels": Database("afdb/1.0.0", r"\d{5}\.(hea|atr|qrs)"),
    "ltafdb-labels": Database("ltafdb/1.0.0", r"\d{2,3}\.(hea|atr)"),
    "nsrdb-labels": Database("nsrdb/1.0.0", r"\d{5}\.(hea|atr)"),
}


def download(database: Database, folder: Path, source: str) -> tuple[int, int]:
    """Returns how many files were fetched, and how many the database has."""
    address = f"{source.rstrip('/')}/{database.project}"
    listed = _SUM_LINE.findall(_fetch(f"{address}/SHA256SUMS.txt").decode(errors="replace"))
    sums = {path: digest for digest, path in listed if re.fullmatch(database.files, path)}
    if not sums:
        raise HeartwireError(f"{address}/SHA256SUMS.txt lists none of the expected files. Check --source.")
    folder.mkdir(parents=True, exist_ok=True)

    def bring(path: str) -> bool:
        file = folder / PurePosixPath(path).name
        if file.is_file() and hashlib.sha256(file.read_bytes()).hexdigest() == sums[path]:
            return False
        data = _fetch(f"{address}/{quote(path)}", sums[path])
        with atomic_output(file, force=True) as scratch:
            scratch.write_bytes(data)
        return True

    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        fetched = sum(pool.map(bring, sums))
    if database.finish:
        database.finish(folder)
    return fetched, len(sums)


def _fetch(url: str, sha256: str | None = None) -> bytes:
    for wait_s in (0.0, *_RETRY_WAITS_S):
        time.sleep(wait_s)
        try:
            with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response:
                data: bytes = response.read()
        except (OSError, HTTPException) as error:
            cause = str(error)
            if isinstance(error, urllib.error.HTTPError) and error.code in (401, 403, 404):
                break
        else:
            if sha256 in (None, hashlib.sha256(data).hexdigest()):
                return data
            cause = "it does not match its checksum"
    raise HeartwireError(f"Cannot get {url}: {cause}. Run this again; the files so far are kept.")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(DATABASES)}")
    parser.add_argument("--source", default=PHYSIONET, metavar="URL", help="a mirror of %(default)s")
    options = parser.parse_args(arguments)
    if unknown := sorted(set(options.names) - set(DATABASES)):
        parser.error(f"there is no database {unknown[0]}; choose from {', '.join(DATABASES)}")
    failures = 0
    for name in options.names or DATABASES:
        try:
            fetched, files = download(DATABASES[name], options.folder / name, options.source)
            print(f"{name}: {files} files match their checksums; {fetched} were fetched.", flush=True)
        except (HeartwireError, OSError) as error:
            failures += 1
            print(f"{name}: {error}", file=sys.stderr)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
