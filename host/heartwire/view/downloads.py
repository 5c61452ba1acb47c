"""The files that the stored page offers. Each is what `heartwire analyze` would write."""

import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from heartwire.errors import HeartwireError

if TYPE_CHECKING:
    from heartwire.review import Review

MEDIA_TYPES = {
    "report.pdf": "application/pdf",
    "report.html": "text/html",
    "results.csv": "text/csv",
    "beats.csv": "text/csv",
}
_drawing = threading.Lock()  # Matplotlib's settings are global


def make_download(name: str, review: "Review", input_name: str, by: str | None) -> bytes:
    """`by` divides the report and the results into phases, as `--by` does."""
    from heartwire.review import beat_table, csv_bytes, result_rows

    if name not in MEDIA_TYPES:
        raise HeartwireError(f"There is no such download. Choose from {', '.join(MEDIA_TYPES)}.")
    review.refresh()
    if name == "beats.csv":
        return csv_bytes(beat_table(input_name, review.recording, review.analysis))
    analysis = review.by(by) if by else review.analysis
    if name == "results.csv":
        return csv_bytes(result_rows(input_name, analysis))

    from heartwire.report import write_report

    with _drawing, tempfile.TemporaryDirectory() as folder:
        write_report(Path(folder) / name, review.recording, analysis)
        return (Path(folder) / name).read_bytes()
