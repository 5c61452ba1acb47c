"""Choosing the report's format, and writing it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from heartwire.errors import HeartwireError
from heartwire.files import atomic_output, check_writable
from heartwire.recording import Recording

if TYPE_CHECKING:
    from heartwire.analysis import Analysis

_SUFFIXES = (".html", ".htm", ".pdf")


def check_report_path(path: Path, force: bool = False) -> None:
    """Refuse a report's path before any work is spent on it."""
    if path.suffix.lower() not in _SUFFIXES:
        raise HeartwireError(f"Cannot write a report to {path.name}. End its name with .html or .pdf.")
    check_writable(path, force)


def write_report(
    path: str | os.PathLike[str], recording: Recording, analysis: "Analysis", force: bool = False
) -> None:
    """Write the report on `recording` and its `analysis`, as HTML or PDF by the path's extension."""
    path = Path(path)
    check_report_path(path, force)

    from heartwire.report.content import build_document
    from heartwire.report.html import write_html
    from heartwire.report.panel import report_style
    from heartwire.report.pdf import write_pdf

    document = build_document(recording, analysis)
    with atomic_output(path, force) as scratch, report_style():
        (write_pdf if path.suffix.lower() == ".pdf" else write_html)(scratch, document)
