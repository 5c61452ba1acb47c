"""The live page in Chromium, with the test handing frames to the real recorder at its own pace."""

import json
import time
from contextlib import ExitStack
from unittest import mock
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

import heartwire
from heartwire.view import serve_live
from heartwire_codec import frame
from tests.view.paper import frozen, paper_when
from tests.view.rigs import RATE_HZ, Rig
from tests.wire import decode_frames, is_samples, resealed


@pytest.fixture
def start(tmp_path, monkeypatch):
    """`start()` gives a rig and its page's address. The link stays up however slow the test is."""
    monkeypatch.setattr("heartwire.live.link._QUIET_S", 1000)
    with ExitStack() as stack:

        def start_(**options):
            rig = Rig(tmp_path / "live.hwr", **options)
            stack.callback(rig.recorder.close)
            return rig, stack.enter_context(serve_live(rig.hub)).url

        yield start_


def reaches(time_s):
    return lambda paper: paper.stop_s >= time_s and paper.inked_columns.any()


def test_waits_for_a_board_then_says_when_it_has_gone(start, open_page, monkeypatch):
    rig, url = start()
    page = open_page(url)
    expect(page.locator("#paper-notice")).to_have_text(rig.hub.status)
    expect(page.locator("#mark")).to_be_disabled()
    rig.play_to(12)
    expect(page.locator("#quality")).to_have_text("Good signal")
    expect(page.locator("#scale")).to_contain_text("voltage scale unknown")

    rig.hub.status = "The board was unplugged."
    monkeypatch.setattr("heartwire.live.link._QUIET_S", -10)
    expect(page.locator("#banner")).to_have_text("The board was unplugged.")
    expect(page.locator("#heart-rate")).to_have_text("–")


HIDE = """() => {
  Object.defineProperty(document, "hidden", { value: true });
  window.requestAnimationFrame = window.setTimeout = () => 0;  // as good as stopped, in a hidden tab
  document.dispatchEvent(new Event("visibilitychange"));
}"""
COUNT_BEEPS = """() => {
  window.beeps = 0;
  Object.assign(OscillatorNode.prototype, { start: () => beeps++, stop: () => {} });
}"""


def test_a_loose_electrode_and_a_lost_board_reach_a_hidden_tabs_title_and_sound(
    start, open_page, monkeypatch
):
    rig, url = start()
    rig.streams[0] = [
        resealed(data, flags=frame.LEAD_OFF_PLUS)
        if is_samples(data) and frame.index_of(data) > 13 * RATE_HZ
        else data
        for data in rig.streams[0]
    ]
    rig.play_to(12)
    page = open_page(url)
    expect(page.locator("#quality")).to_have_text("Good signal")
    page.evaluate(COUNT_BEEPS)
    page.get_by_label("Sound").check()
    assert (page.title(), page.evaluate("beeps")) == ("Heartwire", 1)
    page.evaluate(HIDE)
    rig.play_to(16)
    expect(page).to_have_title("⚠ Electrode off – Heartwire")
    assert page.evaluate("beeps") >= 4
    monkeypatch.setattr("heartwire.live.link._QUIET_S", -10)
    expect(page).to_have_title("⚠ No signal from the board – Heartwire")


def test_a_mark_made_in_an_outage_is_at_the_key_press_however_long_the_note_takes(
    start, open_page, monkeypatch
):
    clock = mock.Mock(return_value=0.0)
    monkeypatch.setattr("heartwire.stream.host_clock.steady_now_s", clock)
    rig, url = start()
    rig.play_to(5)
    clock.return_value = 100.0
    page = open_page(url)
    paper_when(page, reaches(4.9))
    page.keyboard.type("mcable")
    clock.return_value = 200.0
    page.keyboard.type(" out\n")
    expect(page.locator("#marks bdi")).to_have_text("cable out")
    assert 105 <= rig.hub.feeds()[0].marks[0].time_s < 150


def test_lost_frames_leave_a_hole_of_their_own_length(start, open_page):
    rig, url = start()
    rig.play_to(10, lose=lambda time_s: 6 < time_s < 7)
    paper = paper_when(open_page(url), reaches(9.9))
    rig.recorder.close()
    (gap,) = heartwire.read(rig.path).gaps
    times_s = paper.start_s + np.arange(paper.ink.shape[1]) / 150
    blank_s = times_s[~paper.inked_columns & (abs(times_s - 7.5) < 2)]
    assert (blank_s[0], len(blank_s) / 150) == pytest.approx((gap.start_s, gap.duration_s), abs=0.05)


def test_pause_holds_the_paper_and_a_mark_goes_where_one_looks(start, open_page):
    rig, url = start()
    rig.play_to(20)
    page = open_page(url)
    held = paper_when(page, reaches(rig.hub.feeds()[0].head / RATE_HZ))
    page.keyboard.press("Space")
    rig.play_to(40)
    expect(page.locator("#clock")).to_have_text("0:40")
    assert paper_when(page, reaches(0)).start_s == held.start_s

    page.keyboard.press("Shift+ArrowLeft")
    earlier = paper_when(page, lambda paper: paper.start_s < held.start_s - 4 and paper.inked_columns[60])
    page.keyboard.type("mfelt it\n")
    expect(page.locator("#marks bdi")).to_have_text("felt it")
    (mark,) = rig.hub.feeds()[0].marks
    assert mark.time_s == pytest.approx(earlier.start_s + earlier.ink.shape[1] / 300, abs=0.05)

    page.keyboard.press("Space")
    paper_when(page, reaches(39.9))


def test_a_frozen_page_costs_no_sample_and_catches_up(start, open_page):
    rig, url = start()
    rig.play_to(5)
    page = open_page(url)
    paper_when(page, reaches(4.9))
    with frozen(page):
        rig.play_to(60)
        rig.recorder.close()
    np.testing.assert_array_equal(heartwire.read(rig.path).samples, decode_frames(rig.streams[0]).samples)
    paper_when(page, reaches(59.9))


def test_a_hundred_nodes_are_all_in_view_and_any_can_be_chosen(start, open_page):
    rig, url = start(nodes=100)
    rig.play_to(2)
    page = open_page(url, viewport={"width": 1366, "height": 768})
    tiles = page.locator("#nodes button")
    expect(tiles).to_have_count(100)
    expect(tiles.last).to_be_in_viewport(ratio=1)
    page.get_by_title("node 57:").click()
    expect(page.locator("#title")).to_have_text("node 57")
    page.get_by_role("button", name="Mark", exact=True).click()
    expect(page.locator("#marks bdi")).to_have_text("Mark")
    assert [feed.name for feed in rig.hub.feeds() if feed.marks] == ["node 57"]


@pytest.mark.parametrize(
    ("message", "code"),
    [("not json", 1008), (b"\0", 1008), ('{"seconds": 1e9, "columns": 10}', 1008), (" " * 100_000, 1009)],
    ids=["not json", "binary", "too wide", "too large"],
)
def test_a_bad_message_closes_only_its_own_socket(start, message, code):
    rig, url = start()
    rig.play_to(2)
    address = f"ws://{urlsplit(url).netloc}/api/live"
    with connect(address, proxy=None) as good, connect(address, proxy=None) as bad:
        bad.send(message)
        with pytest.raises(ConnectionClosed) as closed:
            bad.recv()
        assert closed.value.rcvd is None or closed.value.rcvd.code == code
        good.send(json.dumps({"seconds": 5, "columns": 100}))
        assert json.loads(good.recv())["feed"]["head_s"] > 1.7


def test_the_long_frames_of_the_holter_coder_play_out_evenly(start, open_page, monkeypatch):
    monkeypatch.setattr("heartwire.live.link._QUIET_S", 3)
    rig, url = start(codec="holter")
    rig.play_to(20)
    feed = rig.hub.feeds()[0]
    assert feed.link.frame_s > 4
    with mock.patch("heartwire.live.link.time", mock.Mock(monotonic=lambda: time.monotonic() + 4.2)):
        assert feed.link.connected  # between two frames
    monkeypatch.setattr("heartwire.live.link._QUIET_S", 1000)
    page, head_s = open_page(url), feed.head / feed.rate_hz
    expect(page.locator("#quality")).to_have_text("Good signal")
    paper_when(page, reaches(head_s - 0.1))
    rig.play_to(head_s + 1)
    moving = paper_when(page, lambda paper: paper.stop_s > head_s + 0.1)
    assert moving.stop_s < head_s + 4
    assert moving.inked_columns[:-20].mean() > 0.95
