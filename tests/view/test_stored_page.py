"""The page for a stored recording, in Chromium."""

import re
import signal
import subprocess
import sys
from concurrent.futures import Future
from datetime import UTC, datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from heartwire.recording import Mark, Recording, Scale
from heartwire.signals import ecg_from_beats
from heartwire.view import serve_recording
from tests.support import HEARTWIRE, invoke_cli
from tests.view.paper import paper_when

RATE_HZ = 500
NOTE = '<img src=x onerror="alert(1)"> & =1+1'


@pytest.fixture(scope="module")
def url():
    """Ten minutes at 75 bpm with R waves of 1 mV, and an early beat, a gap, a pause and marks 100 s apart."""
    beats_s = np.arange(0.4, 600, 0.8)
    beats_s[125] -= 0.3
    mv = ecg_from_beats(beats_s[(beats_s < 300) | (beats_s > 303)], 600, RATE_HZ)
    mv = mv / mv.max() + np.random.default_rng(0).normal(0, 0.003, len(mv))
    mv[200 * RATE_HZ : 202 * RATE_HZ] = np.nan
    marks = (Mark(400, NOTE), *(Mark(500 + count / 2, f"note {count}") for count in range(119)))
    started = datetime(2026, 3, 1, 23, 55, tzinfo=UTC)
    recording = Recording.from_samples(
        mv, RATE_HZ, scale=Scale(1), name=NOTE, marks=marks, start_time=started
    )
    with serve_recording(recording) as viewer:
        yield viewer.url


def shows(time_s):
    return lambda paper: paper.start_s < time_s < paper.stop_s and paper.inked_columns.any()


def test_the_paper_is_true_to_its_stated_scale(open_page, url):
    page = open_page(url)
    columns, heights = np.transpose(paper_when(page, shows(4)).peaks())
    expect(page.locator("#scale")).to_have_text("25 mm/s · 10 mm/mV")
    np.testing.assert_allclose(columns, 150 * (0.4 + 0.8 * np.arange(len(columns))), atol=2)
    np.testing.assert_allclose(heights, 60, atol=4)

    page.get_by_label("Gain").select_option(label="20 mm/mV")
    page.get_by_label("Speed").select_option(label="50 mm/s")
    expect(page.locator("#scale")).to_have_text("50 mm/s · 20 mm/mV")
    columns, heights = np.transpose(paper_when(page, shows(2)).peaks())
    np.testing.assert_allclose(np.diff(columns), 240, atol=2)
    np.testing.assert_allclose(heights, 120, atol=7)


def test_jumps_to_an_episode_a_gap_an_early_beat_and_a_mark(open_page, url):
    page = open_page(url)
    expect(page.locator("#heart-rate")).to_have_text("75")
    page.locator("#events button", has_text="No beat for").click()
    paper_when(page, shows(301))

    page.get_by_role("button", name="Gaps 1").click()
    page.locator("#events button", has_text="Gap: missing").click()
    paper = paper_when(page, lambda paper: shows(201)(paper) and paper.inked_columns[-5])
    times_s = paper.start_s + np.arange(paper.ink.shape[1]) / 150
    assert not paper.inked_columns[abs(times_s - 201) < 0.97].any()
    assert paper.inked_columns[abs(times_s - 201) > 1.03].mean() > 0.95

    page.get_by_role("button", name="Beats").click()
    page.locator("#events button", has_text="1:40.").click()
    paper_when(page, shows(100))

    page.get_by_role("button", name="Marks 120").click()
    expect(page.locator("#events bdi").first).to_have_text(NOTE)
    expect(page.locator("#title")).to_have_text(NOTE)
    page.get_by_label("Speed").focus()  # a menu keeps its arrow keys, and lets the letters through
    page.keyboard.press("n")
    paper_when(page, shows(400))
    page.locator("#events button").last.focus()
    expect(page.locator("#events bdi").last).to_have_text("note 118")


def test_the_keyboard_goes_from_the_whole_recording_down_to_one_beat(open_page, url):
    page = open_page(url)
    paper_when(page, shows(4))
    page.keyboard.press("0")
    paper_when(
        page, lambda paper: paper.start_s == 0 and paper.stop_s > 599.9 and paper.inked_columns.mean() > 0.9
    )
    page.get_by_label("Go to").fill("7:30")
    page.keyboard.press("Enter")
    paper_when(page, lambda paper: paper.start_s == 450 and shows(453)(paper))
    expect(page.locator("#clock")).to_have_text("2026-03-02 00:02:30")
    for _ in range(3):
        page.keyboard.press("+")
    paper = paper_when(page, lambda paper: 0 < paper.stop_s - paper.start_s < 0.8)
    assert 450 < paper.start_s < 455
    page.keyboard.press("End")
    paper_when(page, shows(599.9))


def test_on_a_phone_it_fits_and_follows_a_finger(open_page, url):
    page = open_page(url, viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True)
    expect(page.locator("#heart-rate")).to_have_text("75")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    box, screen = page.locator("#paper").bounding_box(), page.context.new_cdp_session(page)
    for kind, places in [("Start", [300]), ("Move", [250]), ("Move", [100]), ("End", [])]:
        fingers = [{"x": x, "y": box["y"] + 80} for x in places]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    paper_when(page, lambda paper: paper.start_s == pytest.approx(2, abs=0.05))


def test_the_page_waits_for_a_recording_that_is_still_being_read(open_page):
    recording = Future()
    with serve_recording(recording) as viewer:
        page = open_page(viewer.url)
        expect(page.locator("#paper-notice")).to_have_text("Reading the recording")
        recording.set_result(Recording.from_samples(ecg_from_beats(np.arange(0.5, 10), 10, 250), 250))
        paper_when(page, shows(4))
        expect(page.locator("#paper-notice")).to_be_hidden()


def test_the_command_serves_a_file_and_claims_no_voltage_for_it(open_page, tmp_path):
    path = tmp_path / "plain.txt"
    np.savetxt(path, 500 + 300 * ecg_from_beats(np.arange(0.5, 20), 20, 250), fmt="%d")
    command = [*HEARTWIRE, "view", path, "--rate", "250", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            page = open_page(re.search(r"http://\S+", process.stdout.readline())[0])
            expect(page.locator("#heart-rate")).to_have_text("60")
            expect(page.locator("#scale")).to_contain_text("voltage scale unknown")
            assert "mV" not in page.locator("body").inner_text()
            fitted = paper_when(page, shows(4)).peaks()[0][1]
            page.get_by_label("Gain").select_option(label="Fit × 0.5")
            paper_when(page, lambda paper: paper.peaks()[0][1] == pytest.approx(fitted / 2, abs=3))
            if sys.platform != "win32":
                process.send_signal(signal.SIGINT)
                assert process.wait(60) == 0
        finally:
            process.kill()
        assert "Traceback" not in process.stderr.read()
    page.keyboard.press("End")
    expect(page.locator("#banner")).to_contain_text("The viewer has stopped")


def test_a_missing_file_is_refused_before_anything_is_served(tmp_path):
    done = invoke_cli("view", tmp_path / "absent.hwr", "--no-browser")
    assert done.returncode == 1
    assert "absent.hwr" in done.stderr
    assert "http" not in done.stdout
