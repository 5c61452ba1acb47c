"""Ventricular beats, an AF-like rhythm, silence and flutter, as the two pages and the terminal show them."""

import numpy as np
import pytest
from playwright.sync_api import expect

import heartwire
from heartwire.cli.live_status import LiveStatus
from heartwire.signals import MID_SCALE, NORMAL_BEAT
from heartwire.view import serve_live, serve_recording
from tests.analysis.hearts import R_COUNTS, ecg, sine
from tests.view.paper import paper_when
from tests.view.rigs import RATE_HZ, Rig


@pytest.fixture
def rig_for(tmp_path, monkeypatch):
    monkeypatch.setattr("heartwire.live.link._QUIET_S", 1000)
    return lambda counts: Rig(tmp_path / "live.hwr", counts=np.rint(counts).astype(int))


def silence():
    """Beats until 20.5 s, and again from 40.5 s."""
    return ecg([800] * 25 + [20_000] + [800] * 25)


def flutter():
    counts = silence()
    counts[21 * RATE_HZ : 40 * RATE_HZ] = MID_SCALE + R_COUNTS * sine(4, 19 * RATE_HZ)
    return counts


@pytest.mark.parametrize(("make", "words"), [(silence, "No beat"), (flutter, "Fast, wide")])
def test_what_may_be_the_heart_comes_first_everywhere(rig_for, open_page, capsys, make, words):
    rig = rig_for(make())
    rig.play_to(33)
    with serve_live(rig.hub) as viewer:
        page = open_page(viewer.url)
        expect(page.locator("#paper-notice")).to_contain_text(words)
        expect(page.locator("#advice")).to_contain_text("may be the heart")
        assert words in page.title()
        LiveStatus(rig.hub).update()
        first_line = capsys.readouterr().err.splitlines()[0]
        assert first_line.startswith(words)
        assert "may be the heart" in first_line

        rig.play_to(61)
        expect(page.locator("#quality")).to_have_text("Good signal")
        expect(page.locator("#marks bdi")).to_contain_text(words)  # for whoever was not looking
    rig.recorder.close()

    with serve_recording(heartwire.read(rig.path)) as viewer:
        page = open_page(viewer.url)
        expect(page.locator("#events bdi").first).to_contain_text(words)
        expect(page.get_by_role("button", name="Quality", exact=True)).to_be_visible()  # with no count
        page.locator("#alerts button", has_text=words).click()
        paper_when(page, lambda paper: paper.start_s < 22 < paper.stop_s)


def test_the_live_page_counts_and_letters_ventricular_beats(rig_for, open_page):
    rig = rig_for(ecg([800] * 40 + [500, 1100] + [800] * 6, wide=[41]))
    rig.play_to(39)
    with serve_live(rig.hub) as viewer:
        page = open_page(viewer.url)
        expect(page.locator("#rhythm")).to_have_text("Of the last 30 beats: 1 V.")
        query = {"feed": "node 0", "start_s": 31, "seconds": 4, "columns": 100}
        assert page.request.get(f"{viewer.url}api/stretch", params=query).json()["classes"] == "NNVNN"


def test_an_af_like_rhythm_shows_live_with_the_reason_for_no_hrv(rig_for, open_page, capsys):
    rig = rig_for(ecg(750 * np.exp(np.random.default_rng(0).normal(0, 0.2, 120)), waves=NORMAL_BEAT[1:]))
    rig.play_to(85)
    with serve_live(rig.hub) as viewer:
        page = open_page(viewer.url)
        expect(page.locator("#rhythm")).to_contain_text("AF-like rhythm")
        expect(page.locator("#hrv-caveat")).to_contain_text("AF-like")
    LiveStatus(rig.hub).update()
    assert "AF-like rhythm" in capsys.readouterr().err
