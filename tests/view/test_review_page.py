"""Correcting, selecting, comparing and downloading in the stored page, in Chromium."""

import csv
import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import heartwire
from heartwire.recording import Recording
from heartwire.view import serve_recording
from tests.view.paper import Paper, paper_when
from tests.view.rigs import BEATS_S, write_ecg

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.fixture
def path(tmp_path):
    return write_ecg(tmp_path / "lab.txt")


@pytest.fixture
def url(path):
    with serve_recording(heartwire.read(path, 250)) as viewer:
        yield viewer.url


@pytest.fixture
def review(open_page, url):
    def review_(**options):
        page = open_page(url, **options)
        expect(page.locator("#correct")).to_be_enabled()
        return page

    return review_


def stored(path):
    return heartwire.analyze(heartwire.read(path, 250))


def fact(page, label, within="#rhythm"):
    return page.locator(f"{within} dt:text-is('{label}') + dd")


def said(page, words):
    expect(page.locator("#edit-result")).to_contain_text(words)


def place(page, time_s, y=110):
    """Where a moment of the first seconds is on the screen."""
    page.locator("#paper").scroll_into_view_if_needed()
    box = page.locator("#paper").bounding_box()
    return box["x"] + time_s * (100 if box["width"] < 600 else 150), box["y"] + y


def test_by_keyboard_a_beat_is_deleted_added_moved_and_relabelled(review, path):
    page, count = review(), len(BEATS_S)
    expect(page.locator("#correct-bar")).to_be_hidden()
    page.keyboard.type("c.")
    expect(page.locator("#chosen")).to_have_text(re.compile(r"Beat at 0:02\.8\d: normal"))
    page.keyboard.press("Delete")
    expect(fact(page, "Beats")).to_have_text(str(count - 1))
    page.keyboard.type("ja")  # a little off the peak
    expect(fact(page, "Beats")).to_have_text(str(count))
    assert stored(path).beat_times_s[3] == pytest.approx(2.8, abs=0.003)

    page.keyboard.type(">>3")
    expect(fact(page, "Ventricular")).to_have_text("1")
    analysis = stored(path)
    assert (analysis.beat_times_s[3], analysis.beat_classes[3]) == (pytest.approx(2.808, abs=0.003), "V")
    page.keyboard.press("Control+z")
    expect(fact(page, "Ventricular")).to_have_text("0")
    page.keyboard.press("Control+Shift+z")
    expect(fact(page, "Ventricular")).to_have_text("1")

    page.keyboard.type(".f4")
    said(page, "beats Q")
    assert stored(path).class_counts["Q"] > count - 10


def test_by_keyboard_marks_are_added_changed_and_deleted(review, path):
    page = review()
    page.keyboard.type("c.mstand a while\n")  # typed before the page has heard which beat is next
    said(page, "Added a mark")
    page.keyboard.type(">")
    said(page, "Changed the mark")
    page.keyboard.type("msit\n")
    expect(page.locator("#phases thead bdi")).to_have_text(["start", "sit"])
    assert [(round(mark.time_s, 1), mark.text) for mark in stored(path).marks] == [(2.9, "sit")]
    page.keyboard.press("Delete")
    said(page, "Deleted the mark")
    assert (stored(path).marks, stored(path).beats) == ((), len(BEATS_S))


def test_by_mouse_a_beat_is_dragged_and_a_stretch_excluded_and_restored(review, path):
    page = review()
    page.click("#correct")
    page.mouse.click(*place(page, 2.03))
    expect(page.locator("#chosen")).to_contain_text("Beat at 0:02.0")
    drag(page, place(page, 2), place(page, 2.1))
    said(page, "Moved the beat")
    assert stored(path).beat_times_s[2] == pytest.approx(2.1, abs=0.01)

    page.click("#select")
    drag(page, place(page, 0.8), place(page, 4))
    expect(fact(page, "Beats", "#selected")).to_have_text("4")
    page.click("#exclude")
    expect(fact(page, "Beats")).to_have_text(str(len(BEATS_S) - 4))
    expect(fact(page, "Usable", "#selected")).to_have_text("0 %")
    page.click("#restore")
    expect(fact(page, "Beats")).to_have_text(str(len(BEATS_S)))

    page.locator("#trend").scroll_into_view_if_needed()
    box = page.locator("#trend").bounding_box()
    drag(page, *[(box["x"] + 30 + share * (box["width"] - 34), box["y"] + 30) for share in (0.6, 0.95)])
    expect(fact(page, "Heart rate", "#selected")).to_have_text("100 bpm")


def drag(page, start, stop):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*stop, steps=3)
    page.mouse.up()


def test_by_touch_on_a_phone(review, path):
    page = review(**PHONE)
    page.tap("#correct")
    page.touchscreen.tap(*place(page, 1.25))
    page.tap("#classes button:text-is('S')")
    expect(fact(page, "Supraventricular")).to_have_text("1")
    page.touchscreen.tap(*place(page, 1.6))
    page.get_by_label("Note").fill("cough")
    page.tap("#save-note")
    said(page, "Added a mark at 0:01.")
    page.tap("#previous")
    page.tap("#delete")
    said(page, "Deleted the beat")
    page.touchscreen.tap(*place(page, 1.9, y=35))  # on the mark's label, which lies over the next beat
    expect(page.get_by_label("Note")).to_have_value("cough")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.tap("#select")
    screen = page.context.new_cdp_session(page)
    for kind, times_s in [("Start", [0.2]), ("Move", [1]), ("Move", [2.4]), ("End", [])]:
        fingers = [dict(zip("xy", place(page, time_s), strict=True)) for time_s in times_s]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    expect(fact(page, "Beats", "#selected")).to_have_text("2")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_queue_leads_to_a_missing_beat_and_a_second_tab_follows(review):
    first, second = review(), review()
    first.keyboard.type("c" + "." * 20)
    first.keyboard.press("Delete")
    expect(fact(second, "Beats")).to_have_text(str(len(BEATS_S) - 1))
    second.keyboard.type("c")
    for _ in range(5):
        second.keyboard.type("u")
        said(second, "Give it its class")
        if "may be missing" in second.inner_text("#edit-result"):
            break
        second.keyboard.type("1")
        said(second, "Labelled")
    expect(second.locator("#chosen")).to_contain_text("Beat at 0:18.8")
    paper_when(second, lambda paper: paper.start_s < 18 < paper.stop_s)


def test_phases_stand_side_by_side_and_everything_downloads(review):
    page = review()
    page.get_by_text("Compare phases").click()
    expect(page.locator("#phases-note")).to_contain_text("this recording has none")
    page.get_by_label("Divide").select_option(label="every 1 min")
    expect(page.locator("#phases tr:has(th:text-is('Heart rate')) td")).to_have_text(["75 bpm", "100 bpm"])
    page.locator("#phases thead button").last.click()
    expect(page.get_by_label("From")).to_have_value("1:00.0")

    def download(name):
        page.click("#downloads summary")
        with page.expect_download() as started:
            page.get_by_role("button", name=name).click()
        return started.value.path().read_bytes()

    def rows(name):
        return list(csv.DictReader(io.StringIO(download(name).decode("utf-8-sig"))))

    assert [round(float(row["heart_rate_bpm"])) for row in rows("Phase table")] == [75, 100]
    assert len(rows("Results table")) == 1
    assert len(rows("Beat table")) == len(BEATS_S)
    assert download("Report (PDF)").startswith(b"%PDF")
    strip = np.array(Image.open(io.BytesIO(download("This strip"))).convert("RGB"))
    assert (strip.max(axis=2) < 90).any(axis=0).sum() > 0.9 * Paper(page).inked_columns.sum() > 500


def test_without_the_secret_the_owner_may_look_and_is_told_how_to_edit(open_page, url, path):
    page = open_page(re.match(r"http://.+?/", url)[0])
    expect(page.locator("#correct")).to_be_enabled()
    page.keyboard.type("c.3")
    expect(page.locator("#edit-result[data-tone=bad]")).to_contain_text("whole address")
    assert stored(path).corrections == 0


def test_wave_marks_and_classes_are_drawn(review):
    page = review()
    look = (
        """([x, y]) => [...document.getElementById("paper").getContext("2d").getImageData(x, y, 1, 1).data]"""
    )
    places = {"p": [round(150 * (2 - 0.15)), 71], "between": [round(150 * 2.5), 71], "class": [415, 8]}
    before = {name: page.evaluate(look, at) for name, at in places.items()}
    page.keyboard.type("wc.3")
    said(page, "Labelled")
    page.keyboard.press("Escape")
    changed = lambda: {name for name, at in places.items() if page.evaluate(look, at) != before[name]}  # noqa: E731
    paper_when(page, lambda _: changed() == {"p", "class"})


def test_an_rr_file_shows_its_intervals_and_says_what_needs_the_ecg(open_page):
    with serve_recording(Recording.from_beats(BEATS_S)) as viewer:
        page = open_page(viewer.url)
        expect(fact(page, "Beats")).to_have_text(str(len(BEATS_S)))
        expect(page.locator("#no-intervals")).to_contain_text("need the ECG")
        page.keyboard.press("0")
        paper = paper_when(page, lambda paper: paper.stop_s > 119 and paper.inked_columns.mean() > 0.9)
    slow, fast = (paper.ink[:, round(share * paper.ink.shape[1])].argmax() for share in (0.3, 0.8))
    assert slow < fast - 50  # the longer intervals stand higher
