"""The real `heartwire demo`, firmware and all, watched in Chromium."""

import csv
import re
import subprocess
import sys
import time

import numpy as np
import pytest
from playwright.sync_api import expect

import heartwire
from heartwire.signals import ecg_from_beats
from tests.support import HEARTWIRE, invoke_cli
from tests.view.paper import frozen, paper_when

BPM = 84
NOTE = "=1+1 <script>alert(1)</script> $x$ 心"
# Lead-off comes round again and again, so that a browser that is slow to start misses nothing.
LEAD_OFFS = [word for start_s in range(14, 230, 15) for word in ("--lead-off", f"{start_s}:4")]


@pytest.fixture
def demo(tmp_path):
    """The running command, and its page's address."""
    source = tmp_path / "source.txt"
    np.savetxt(source, ecg_from_beats(np.arange(0.5, 240, 60 / BPM), 240, 250), fmt="%.4f")
    options = ["--rate", "250", "--no-browser", "-o", tmp_path / "demo.hwr", *LEAD_OFFS]
    command = [*HEARTWIRE, "demo", source, *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield (
                process,
                next(found[0] for line in process.stderr if (found := re.search(r"http://\S+", line))),
            )
        finally:
            process.terminate()
            assert "Traceback" not in process.communicate()[1]


def test_the_demo_from_first_beat_to_report_and_csv(demo, open_page, tmp_path):
    process, url = demo
    page = open_page(url)

    first = paper_when(page, lambda paper: paper.stop_s > 2 and paper.inked_columns.sum() > 200)
    later = paper_when(page, lambda paper: paper.stop_s > first.stop_s + 0.3 and paper.inked_columns.any())
    assert later.start_s > first.start_s
    assert not np.array_equal(later.ink, first.ink)

    with frozen(page):
        time.sleep(5)
    paper_when(page, lambda paper: paper.stop_s > later.stop_s + 5)

    expect(page.locator("#heart-rate")).to_have_text(str(BPM))
    expect(page.locator("#link")).to_contain_text("adm3")

    page.get_by_label("Note").fill(NOTE)
    page.keyboard.press("Enter")
    expect(page.locator("#marks bdi")).to_have_text(NOTE)
    assert page.locator("body script").count() == 0

    lead_off = re.compile(r"–\s*bpm\s*Electrode off")  # in words, and with no heart rate rather than zero
    expect(page.locator(".vitals-card")).to_contain_text(lead_off)

    process.terminate()
    expect(page.locator("#state")).to_have_text("Stopped")
    expect(page.locator("#heart-rate")).to_have_text("–")
    assert process.wait() == 0 or sys.platform == "win32"  # where terminating is killing

    recording, table, report = (tmp_path / name for name in ("demo.hwr", "demo.csv", "demo.html"))
    stored = heartwire.read(recording)
    assert [mark.text for mark in stored.marks] == [NOTE]
    assert not stored.gaps

    assert invoke_cli("analyze", recording, "--report", report).returncode == 0
    page = open_page(report.as_uri())
    expect(page.get_by_role("cell", name=NOTE, exact=True)).to_be_visible()
    assert page.locator("script").count() == 0

    assert invoke_cli("convert", recording, table).returncode == 0
    with table.open(encoding="utf-8-sig", newline="") as file:
        (cell,) = (cell for row in csv.reader(file) for cell in row if "<script>" in cell)
    assert cell.endswith(NOTE)
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))  # a spreadsheet would work those out
