"""Files: plain words for their errors, and results never written over one unasked or left half done."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from heartwire.errors import HeartwireError


def check_writable(path: Path, force: bool = False) -> None:
    """Refuse an output path before any work is spent on it."""
    if path.is_dir():
        raise HeartwireError(f"{path} is a folder. Give a file name.")
    if path.exists() and not force:
        raise HeartwireError(f"{path} already exists. Choose another name, or add --force to replace it.")
    if not path.parent.is_dir():
        raise HeartwireError(f"The folder {path.parent} does not exist. Create it, or choose another place.")


def read_error(path: Path | str, error: OSError) -> HeartwireError:
    return HeartwireError(f"Cannot read {path}: {error.strerror or error}. Check its name and permissions.")


def write_error(path: Path, error: OSError) -> HeartwireError:
    return HeartwireError(
        f"Cannot write {path}: {error.strerror or error}. Free some space, or choose another folder."
    )


@contextmanager
def atomic_output(path: Path, force: bool = False) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it replaces `path` only if the block succeeds."""
    check_writable(path, force)
    scratch = path.with_name(f".heartwire-{secrets.token_hex(4)}{path.suffix}")
    try:
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise write_error(path, error) from error
    finally:
        scratch.unlink(missing_ok=True)
