"""What the server tells the page about a stored recording."""

import base64
import json
import tracemalloc
from dataclasses import replace
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest

from heartwire.recording import Gap, Mark, Part, Recording, Scale
from heartwire.signals import synthetic_ecg
from heartwire.view import serve_recording
from heartwire.view.trend_chart import trend_json

WEEK_S = 7 * 86_400


def get(viewer, name, **query):
    with build_opener(ProxyHandler({})).open(f"{viewer.url}api/{name}?{urlencode(query)}") as response:
        return json.load(response)


def trace(viewer, **query):
    """(times, lows, highs)"""
    packed = get(viewer, "stretch", **query)["trace"]
    low, high = (np.frombuffer(base64.b64decode(packed[side]), "<f4") for side in ("low", "high"))
    return packed["start_s"] + packed["step_s"] * np.arange(len(low)), low, high


def analysis(viewer):
    while (result := get(viewer, "analysis")) is None:
        pass
    return result


def test_zoomed_in_each_sample_comes_in_millivolts_at_its_own_time():
    counts = np.arange(2000.0)
    with serve_recording(Recording.from_samples(counts, 1000, scale=Scale(0.01, 500))) as viewer:
        times_s, low, high = trace(viewer, start_s=1, seconds=0.5, columns=800)
    np.testing.assert_allclose(low, (times_s * 1000 - 500) * 0.01, atol=1e-5)
    np.testing.assert_array_equal(low, high)
    assert (times_s[0], times_s[-1]) == (1, 1.5)


@pytest.mark.parametrize("seconds", [10, 1000, 3000])
def test_a_single_sample_spike_shows_at_every_zoom(seconds):
    samples = np.zeros(3_000_000, np.float32)
    samples[[4321, 7654]] = 5, -3
    with serve_recording(Recording.from_samples(samples, 1000)) as viewer:
        times_s, low, high = trace(viewer, start_s=0, seconds=seconds, columns=900)
    assert (np.nanmax(high), np.nanmin(low)) == (5, -3)
    assert times_s[np.nanargmax(high)] == pytest.approx(4.321, abs=seconds / 900)


@pytest.mark.parametrize("filters", [{}, {"baseline": 1, "notch_hz": 50, "lowpass_hz": 25}])
def test_gaps_and_lead_off_are_holes_with_a_name(filters):
    samples, lead_off = synthetic_ecg(10, 250).mv, np.zeros(2500, bool)
    samples[500:750], lead_off[1500:2000] = np.nan, True
    with serve_recording(Recording.from_samples(samples, 250, lead_off)) as viewer:
        _, low, _ = trace(viewer, start_s=0, seconds=10, columns=2500, **filters)
        spans = get(viewer, "stretch", start_s=0, seconds=10, columns=2500)["spans"]
    np.testing.assert_array_equal(np.isnan(low[:2500]), np.isnan(samples) | lead_off)
    named = {span["label"]: (span["start_s"], span["stop_s"]) for span in spans}
    assert named == {"Gap: missing": (2, 3), "Electrode off": (6, 8)}


def test_filters_take_out_hum_and_offset():
    clean = synthetic_ecg(30, 500).mv
    spoiled = clean + 3 + np.sin(2 * np.pi * 60 / 500 * np.arange(len(clean)))
    with serve_recording(Recording.from_samples(spoiled, 500)) as viewer:
        _, shown, _ = trace(viewer, start_s=10, seconds=10, columns=5000, baseline=1, notch_hz=60)
    assert np.abs(shown[:5000] - (clean[5000:10_000] - clean.mean())).max() < 0.1


def test_a_week_long_gap_takes_no_memory():
    ones, valid = np.ones(60_000, np.float32), np.ones(60_000, bool)
    parts = (Part(0, ones, valid), Part(WEEK_S * 1000, 2 * ones, valid))
    recording = Recording(parts, 1000, gaps=(Gap(60, WEEK_S - 60, "restart"),))
    with serve_recording(recording) as viewer:
        tracemalloc.start()
        _, low, _ = trace(viewer, start_s=0, seconds=WEEK_S + 60, columns=1000)
        _, inside, _ = trace(viewer, start_s=86_400, seconds=600, columns=1000)
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert low[np.isfinite(low)].tolist() == [1, 2]
    assert np.isnan(inside).all()
    assert peak_bytes < 50e6


def test_the_analysis_adds_beats_at_their_true_times():
    ecg = synthetic_ecg(40, 500, bpm=66)
    with serve_recording(Recording.from_samples(ecg.mv, 500)) as viewer:
        assert get(viewer, "stretch", start_s=10, seconds=10, columns=1000)["beats"] == []
        assert analysis(viewer)["heart_rate_bpm"] == pytest.approx(66, abs=2)
        beats_s = get(viewer, "stretch", start_s=10, seconds=10, columns=1000)["beats"]
    np.testing.assert_allclose(beats_s, ecg.beat_times_s[abs(ecg.beat_times_s - 15) < 5], atol=0.01)


def test_many_marks_come_in_pages_and_never_outnumber_the_columns():
    marks = tuple(Mark(n / 100, f"note {n}") for n in range(5000))
    with serve_recording(replace(Recording.from_samples(np.zeros(5000), 100), marks=marks)) as viewer:
        assert get(viewer, "recording")["counts"]["mark"] == 5000
        assert [row["label"] for row in get(viewer, "events", kind="mark", skip=4998)] == [
            "note 4998",
            "note 4999",
        ]
        assert len(get(viewer, "stretch", start_s=0, seconds=50, columns=200)["marks"]) == 200


@pytest.mark.parametrize("samples", [[], [1.0], [np.nan] * 500])
def test_a_recording_with_nothing_in_it_still_opens(samples):
    with serve_recording(Recording.from_samples(np.array(samples), 100, name="caf\udce9")) as viewer:
        assert get(viewer, "recording")["duration_s"] == len(samples) / 100
        for seconds in (5, 1e6):
            _, low, _ = trace(viewer, start_s=0, seconds=seconds, columns=100, baseline=1)
            assert np.isfinite(low).sum() == np.isfinite(samples).sum()
        assert analysis(viewer)["heart_rate_bpm"] is None


def test_absurd_questions_are_refused_by_name():
    absurd = [("seconds", "nan"), ("seconds", 0), ("columns", 10**9), ("start_s", "inf"), ("notch_hz", 1)]
    with serve_recording(Recording.from_samples(np.zeros(10), 100)) as viewer:
        for name, value in absurd:
            with pytest.raises(HTTPError) as refusal:
                get(viewer, "stretch", **{"start_s": 0, "seconds": 1, "columns": 10, name: value})
            assert refusal.value.code == 400
            assert name in json.load(refusal.value)["error"]


def test_a_thinned_trend_keeps_its_extremes_and_breaks():
    bpm = np.full(50_001, 70.0)
    bpm[[123, 30_000, 40_000]] = 41, np.nan, 163
    thinned = trend_json(np.arange(len(bpm), dtype=float), bpm)
    odd = {time_s: rate for time_s, rate in zip(*thinned.values(), strict=True) if rate != 70}
    assert odd == {123: 41, 30_000: None, 40_000: 163}
    assert len(thinned["bpm"]) < 2500
