"""A student's whole lab in Chromium: record from the simulator, stop, correct, and take the table home."""

import csv
import io
import re
import subprocess

import pytest
from playwright.sync_api import expect

import heartwire
from heartwire.simulator import VirtualBoard
from tests.support import HEARTWIRE, invoke_cli

NOTES = ["rest", "<script>alert(1)</script>", "=1+1"]


@pytest.fixture
def recorder(tmp_path):
    """The running `record` command, and its page's address."""
    with VirtualBoard(speed=4) as board:
        command = [*HEARTWIRE, "record", "--port", board.port, "--no-browser", "-o", tmp_path / "lab.hwr"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            try:
                yield (
                    process,
                    next(url[0] for line in process.stderr if (url := re.search(r"http://\S+", line))),
                )
            finally:
                process.kill()


def wait_for_signal(page, seconds):
    """Until this much more is on the paper."""
    shown_s = "Number(document.getElementById('paper').dataset.stopS)"
    page.wait_for_function(f"until => {shown_s} > until", arg=page.evaluate(shown_s) + seconds)


def test_record_mark_stop_correct_reload_and_download(recorder, open_page, tmp_path):
    process, url = recorder
    page = open_page(url)
    expect(page.locator("#file")).to_have_text("lab.hwr")
    expect(page.locator("#quality")).to_have_text("Good signal")
    for count, note in enumerate(NOTES, 1):
        page.keyboard.type(f"m{note}\n")
        expect(page.locator("#marks bdi")).to_have_count(count)
        wait_for_signal(page, 10)

    page.click("#stop")
    page.get_by_role("button", name="Keep recording").click()
    wait_for_signal(page, 1)
    page.click("#stop")
    page.get_by_role("button", name="Stop and review").click()
    expect(page.locator("#correct")).to_be_enabled()

    beats = page.locator("#rhythm dt:text-is('Beats') + dd")
    count = int(beats.inner_text())
    page.click("#correct")
    page.click("#next")
    page.click("#delete")
    expect(beats).to_have_text(str(count - 1))
    page.click("#undo")
    expect(beats).to_have_text(str(count))

    second_mark_s = heartwire.read(tmp_path / "lab.hwr").marks[1].time_s
    page.click("#select")
    page.fill("#select-from", f"{second_mark_s + 1:.1f}")
    page.fill("#select-to", f"{second_mark_s + 4:.1f}")
    page.click("#exclude")
    expect(beats).not_to_have_text(str(count))
    fewer = beats.inner_text()

    page.reload()
    expect(beats).to_have_text(fewer)
    expect(page.locator("#phases thead bdi")).to_have_text(["start", *NOTES])
    page.get_by_role("button", name="Marks 3").click()
    expect(page.locator("#events bdi")).to_have_text(NOTES)
    assert page.locator("body script").count() == 0
    with page.expect_download() as download:
        page.click("#phases-download")
    assert download.value.suggested_filename == "lab-phases.csv"
    table = download.value.path().read_bytes()

    page.click("#downloads summary")
    with page.expect_download() as download:
        page.get_by_role("button", name="Report (web page)").click()
    download.value.save_as(tmp_path / "report.html")
    report = open_page((tmp_path / "report.html").as_uri())
    expect(report.get_by_text(NOTES[1]).first).to_be_visible()
    assert report.locator("script").count() == 0

    page.click("#close")
    out, err = process.communicate()
    assert (process.returncode, "Heart rate" in out, "Traceback" in err) == (0, True, False)

    done = invoke_cli("analyze", tmp_path / "lab.hwr", "--by", "marks", "--table", tmp_path / "table.csv")
    assert done.returncode == 0, done.stderr
    assert table == (tmp_path / "table.csv").read_bytes()
    rows = list(csv.DictReader(io.StringIO(table.decode("utf-8-sig"))))
    assert [row["phase"] for row in rows] == ["start", *NOTES[:2], "'=1+1"]
    left_out_s = float(rows[2]["duration_s"]) * (1 - float(rows[2]["usable_percent"]) / 100)
    assert left_out_s == pytest.approx(3, abs=0.3)
