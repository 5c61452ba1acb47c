"""The report, read back from its HTML and its PDF."""

import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pytest
from PIL import Image

import heartwire
from heartwire.recording import Gap, Mark, Part, Recording, Scale, true_runs
from heartwire.report import write_report
from heartwire.review import Review
from heartwire.signals import bench_signal, ecg_from_beats, synthetic_ecg
from tests.support import require

NOTES = ["<script>alert(1)</script> =1+1", r"cost $5 or $\frac{x$ & 100%", "Ελλάδα, Україна", "line\none"]
CHARTS = ["Heart-rate trend", "Tachogram", "Poincaré plot", "HRV spectrum"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += "" if self.lasttag == "style" else f" {data}"

    @property
    def charts(self):
        return [attributes["alt"] for tag, attributes in self.tags if tag == "img"]


def report(path, recording, **stretch):
    write_report(path, recording, heartwire.analyze(recording, **stretch))
    return path


def poppler(tool, *arguments):
    command = [require(shutil.which(tool), f"Poppler's {tool}"), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert not done.stderr
    return done.stdout


def text_of(path):
    return " ".join(
        (Page(path).text if path.suffix == ".html" else poppler("pdftotext", "-raw", path, "-")).split()
    )


def millivolts(mv, rate_hz=250, **details):
    return Recording.from_samples(mv, rate_hz, unit="mV", scale=Scale(1), **details)


@pytest.fixture(scope="module")
def stream():
    """Five minutes through the codec, with notes that are awkward in markup, mathtext or a Latin font."""
    counts = bench_signal(synthetic_ecg(310, 250, bpm=66).mv, 250, 250)
    marks = tuple(Mark(20.0 * (count + 1), note) for count, note in enumerate(NOTES))
    return replace(heartwire.decode(heartwire.encode(counts, 250)), marks=marks, name="a$b$ <i>.hwr")


@pytest.mark.parametrize("suffix", [".html", ".pdf"])
def test_every_part_is_there_and_notes_stay_text(stream, tmp_path, suffix):
    with matplotlib.rc_context({"text.usetex": True}):  # a user's own settings must not reach the report
        path = report(tmp_path / f"report{suffix}", stream)
    text, analysis = text_of(path), heartwire.analyze(stream)
    for part in [
        *CHARTS,
        "Strips",
        "Average beat",
        "Episodes",
        "Signal quality",
        "Beat families",
        "Triangular index",
        "DFA α1",
        "QTc",
        "Codec adm3",
        stream.name,
    ]:
        assert part in text
    assert f"SDNN {analysis.hrv.sdnn_ms:.1f} ms" in text
    assert re.search(r"\b66 bpm", text)
    for note in NOTES:
        assert " ".join(note.split()) in text
    if suffix == ".html":
        tags = Page(path).tags
        assert not {tag for tag, _ in tags} & {"script", "i", "link", "a"}
        assert all(attributes.get("src", "data:").startswith("data:") for _, attributes in tags)


def test_printed_strips_are_25_mm_a_second_and_10_mm_a_millivolt(tmp_path):
    mv = ecg_from_beats(np.arange(0.5, 7), 7, 500)
    path = report(tmp_path / "report.pdf", millivolts(2 * mv / np.ptp(mv), 500))
    poppler("pdftoppm", "-r", 254, "-png", "-singlefile", path, tmp_path / "page")  # 10 pixels a millimetre
    red, green, _ = np.array(Image.open(tmp_path / "page.png").convert("RGB")).astype(int).transpose(2, 0, 1)
    grid_rows = np.flatnonzero(((red - green > 10) & (red > 220)).mean(axis=1) > 0.8)
    ink = red[grid_rows[0] : grid_rows[-1]] < 70
    rows = np.flatnonzero(ink.any(axis=1))
    assert np.ptp(rows) / 10 == pytest.approx(20, abs=0.6)
    peaks = true_runs(ink[: rows[0] + 20].any(axis=0)).mean(axis=1)
    np.testing.assert_allclose(np.diff(peaks) / 10, [25] * 6, atol=0.2)


def test_an_unknown_scale_is_not_called_millivolts(tmp_path):
    recording = Recording.from_samples(512 + 300 * synthetic_ecg(10, 250).mv, 250)
    text = text_of(report(tmp_path / "report.pdf", recording))
    assert "mV" not in text
    assert "voltage at the skin is not known" in text


def test_ten_seconds_are_shown_whole_and_what_they_cannot_support_is_explained(tmp_path):
    page = Page(report(tmp_path / "report.html", millivolts(synthetic_ecg(10, 250).mv)))
    assert [chart for chart in page.charts if "Strip" in chart] == ["Strip 1 of 2", "Strip 2 of 2"]
    assert "HRV spectrum" not in page.charts
    assert "There is no HRV spectrum" in page.text


@pytest.mark.parametrize(
    "samples",
    [[], [3.0], np.full(2000, np.nan), np.zeros(15_000), np.random.default_rng(0).normal(size=15_000)],
    ids=["empty", "one sample", "all gap", "flat", "noise"],
)
def test_a_signal_with_no_beats_gets_no_numbers(tmp_path, samples):
    recording = millivolts(np.array(samples))
    path = report(tmp_path / "report.html", recording)
    assert "Mean heart rate – bpm" in text_of(path)
    assert "Ventricular beats (V) – V beats in a row – Early beats (S) –" in text_of(path)
    assert "the rhythm could not be examined" in text_of(path)
    assert not set(Page(path).charts) & set(CHARTS)


def test_a_week_long_gap_is_listed_and_not_laid_out(tmp_path):
    mv, week_s = synthetic_ecg(40, 250).mv, 7 * 86_400
    parts = tuple(Part(start_s * 250, mv, np.ones(len(mv), bool)) for start_s in (0, 40 + week_s))
    recording = Recording(parts, 250, "mV", Scale(1), gaps=(Gap(40, week_s, "restart"),))
    assert "0:40.0 168 h restart" in text_of(report(tmp_path / "report.html", recording))


def test_long_notes_and_letters_with_no_font_are_kept_in_the_pdf(tmp_path):
    marks = (
        *(Mark(n / 10, f"note {n} " + "word " * 40) for n in range(40)),
        Mark(9, "x" * 500 + " \U0010fffd"),
    )
    text = text_of(report(tmp_path / "report.pdf", millivolts(np.zeros(2500), marks=marks)))
    assert text.count("word") == 1600
    assert sum(map(len, re.findall("x{2,}", text))) >= 499
    assert "[U+10FFFD]" in text


def test_refuses_other_formats_and_existing_files(tmp_path):
    recording, path = millivolts(np.zeros(100)), tmp_path / "report.html"
    with pytest.raises(heartwire.HeartwireError, match=r"\.html or \.pdf"):
        report(tmp_path / "report.docx", recording)
    path.write_text("mine")
    with pytest.raises(heartwire.HeartwireError, match="--force"):
        report(path, recording)
    assert path.read_text() == "mine"
    write_report(path, recording, heartwire.analyze(recording), force=True)
    assert "Heartwire" in Page(path).text


def test_an_rr_file_gets_all_that_intervals_allow(tmp_path):
    intervals_s = 0.85 + 0.04 * np.sin(np.arange(7000) * 1.3)
    intervals_s[300], intervals_s[5000::40], intervals_s[5001::40] = 3.4, 0.5, 1.2
    path = report(tmp_path / "report.html", Recording.from_beats(np.cumsum(intervals_s)))
    assert Page(path).charts[0] == "No beat for 3.4 s"
    assert {*CHARTS, "Burden by the hour"} <= set(Page(path).charts)
    text = text_of(path)
    assert "need the ECG" in text
    assert "Early beats (S) 50 " in text
    assert not re.search("mV|1000 Hz|Average beat|PR interval", text)


@pytest.mark.parametrize("suffix", [".html", ".pdf"])
def test_phases_stand_side_by_side(stream, tmp_path, suffix):
    recording = replace(stream, marks=(Mark(100, "<b>stand"), Mark(200, "心 $x$")))
    rates = [phase.analysis.hrv.rmssd_ms for phase in heartwire.analyze(recording, by="marks").phases]
    text = text_of(report(tmp_path / f"report{suffix}", recording, by="marks"))
    assert "1. start 2. <b>stand 3. " in text
    assert "RMSSD {:.1f} ms {:.1f} ms {:.1f} ms".format(*rates) in text


def test_many_windows_get_a_row_each(stream, tmp_path):
    assert "LF/HF Phase 0:00 30 s" in text_of(report(tmp_path / "report.html", stream, by=30))


def test_corrections_and_the_hrv_caveat_stand_beside_the_numbers(tmp_path):
    (path,) = heartwire.write(tmp_path / "a.mat", millivolts(synthetic_ecg(30, 250).mv)).files
    review = Review(heartwire.read(path))
    review.edit({"kind": "label", "time_s": float(review.analysis.beat_times_s[9]), "label": "V"})
    recording = heartwire.read(path)
    analysis = heartwire.analyze(recording)
    analysis = replace(analysis, hrv=replace(analysis.hrv, caveat="Paced beats."))
    write_report(tmp_path / "report.html", recording, analysis)
    text = text_of(tmp_path / "report.html")
    assert re.search(r"ms \* Usable signal \d+ % \* Paced beats\. Applied 1 correction .*\(V\) 1 \(", text)
    assert f"RMSSD {analysis.hrv.rmssd_ms:.1f} ms *" in text
