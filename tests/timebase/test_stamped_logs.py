"""Logs and sketches whose true time is known."""

import numpy as np
import pytest

import heartwire
from heartwire.timebase import axis, find_axis
from tools.stamped_logs import Scene, draw_scene, evenly_sampled, make_log, read_log, time_warnings, true_bpm


def csv(stamps, counts, head="timestamp,ecg\n", digits=6):
    return head + "".join(
        f"{stamp:.{digits}f},{count:.0f}\n" for stamp, count in zip(stamps, counts, strict=True)
    )


@pytest.fixture
def read_csv(tmp_path):
    def read(text, rate_hz=None):
        (tmp_path / "log.csv").write_text(text)
        return heartwire.read(tmp_path / "log.csv", rate_hz)

    return read


def test_any_sketch_or_log_gives_the_heart_rate_or_a_warning(tmp_path):
    """tools.bench.timing draws many more, and the largest."""
    scenes = [scene for scene in map(draw_scene, range(80)) if scene.rate_hz * scene.seconds < 40_000]
    warned = 0
    for scene in scenes:
        log = make_log(scene)
        recording = read_log(log, tmp_path)
        if time_warnings(recording):
            warned += 1
        elif (analysis := heartwire.analyze(recording)).heart_rate_bpm is not None:
            assert analysis.heart_rate_bpm == pytest.approx(true_bpm(log, recording, analysis), rel=0.01), (
                scene
            )
        else:
            assert scene.seconds < 10, scene
    assert warned <= 0.1 * len(scenes)


@pytest.mark.parametrize(
    ("rate_hz", "pace"), [(100, "wander"), (250, "wander"), (1000, "wander"), (100, "rough"), (250, "step")]
)
@pytest.mark.parametrize("digits", [3, 6])
def test_exact_stamps_are_followed(read_csv, rate_hz, pace, digits):
    log = make_log(Scene(rate_hz, 40, pace=pace, seed=rate_hz))
    recording = read_csv(csv(log.stamps_s, log.counts, digits=digits))
    assert (recording.warnings, recording.gaps) == ((), ())
    found, even = (heartwire.analyze(one).hrv.rmssd_ms for one in (recording, evenly_sampled(log)))
    assert found == pytest.approx(even, abs=1.5)


@pytest.mark.parametrize("delivery", ["jitter", "usb", "windows", "packets", "dated packets", "stalls"])
@pytest.mark.parametrize("rate_hz", [60, 130, 860])
def test_delays_move_no_sample(tmp_path, delivery, rate_hz):
    log = make_log(Scene(rate_hz, 20, delivery, backlog_s=3 * (delivery != "dated packets"), seed=3))
    recording = read_log(log, tmp_path)
    np.testing.assert_array_equal(recording.samples, log.counts)
    assert (recording.rate_hz, recording.warnings) == (pytest.approx(rate_hz, rel=0.003), ())


def test_unnamed_times_outrank_the_heading(read_csv):
    log = make_log(Scene(141.2, 20))
    rows = "".join(f"{at},{log.taken_s[at]:.6f},{count}\n" for at, count in enumerate(log.counts))
    recording = read_csv("# Sample rate: ~200 Hz\n" + rows)
    assert recording.rate_hz == 141.2
    assert "The heading says 200 Hz, but the times give 141.2 Hz" in recording.warnings[-1]


def test_the_pulse_tells_a_slowly_read_backlog_from_a_faster_loop(read_csv):
    rng = np.random.default_rng(0)
    rows = np.arange(1800)
    stamps_s = np.where(rows < 900, rows / 300, 3 + (rows - 900) / 100) + rng.uniform(0, 0.001, len(rows))
    steady = make_log(Scene(100, 18.5)).counts[:1800]
    backlog = read_csv(csv(stamps_s, steady))
    assert (backlog.rate_hz, backlog.warnings) == (100, ())
    np.testing.assert_array_equal(backlog.samples, steady)
    fine = make_log(Scene(3000, 12.5))
    faster = read_csv(csv(stamps_s, np.interp(stamps_s, fine.taken_s, fine.counts)))
    assert faster.duration_s == pytest.approx(12, abs=0.05)


def test_a_backlog_that_may_be_a_faster_loop_withholds_hrv(read_csv):
    rows = np.arange(4000)
    counts = make_log(Scene(100, 41)).counts[:4000]
    counts[:600] = 1900  # no pulse to tell by
    recording = read_csv(csv(np.where(rows < 600, rows / 200, 3 + (rows - 600) / 100), counts))
    assert "taken for a backlog" in recording.timing_caveat
    assert heartwire.analyze(recording).hrv.rmssd_ms is None


def test_an_unsteady_pace_behind_packets_withholds_hrv(tmp_path):
    recording = read_log(make_log(Scene(250, 60, "packets", "wander", seed=8)), tmp_path)
    assert "not steady" in recording.timing_caveat


def test_packets_that_are_stamped_early_are_no_gaps(read_csv):
    counts = make_log(Scene(130, 28)).counts
    rows = np.arange(len(counts))
    stamps_ns = 599_616_050e9 + 1e9 * (rows / 130 - 0.25 * (rows // 73 % 5 == 2))
    recording = read_csv(csv(stamps_ns, counts, "timestamp_ns,ecg\n", 0))
    assert (recording.rate_hz, recording.gaps, recording.warnings) == (130, (), ())


@pytest.mark.parametrize("sampled_on", [True, False])
def test_the_signal_tells_a_buffer_from_a_loop_that_stops(read_csv, sampled_on):
    """The same stamps: 20 rows 2 ms apart, then a pause of 12 ms."""
    fine = make_log(Scene(2000, 31))
    rows = np.arange(12_000)
    stamps_s = rows * 0.002 + rows // 20 * 0.01
    smooth = np.convolve(fine.counts - 1900, np.ones(9) / 9, "same")
    recording = read_csv(
        csv(stamps_s, np.interp(rows * 0.0025 if sampled_on else stamps_s, fine.taken_s, smooth))
    )
    assert (recording.rate_hz, recording.gaps) == (400 if sampled_on else 500, ())
    assert ("599 short stops" in " ".join(recording.warnings)) != sampled_on
    assert heartwire.analyze(recording).heart_rate_bpm == pytest.approx(69, rel=0.02)


@pytest.mark.parametrize(
    ("head", "first", "unit_s"), [("", 828_004_400, 1e-6), ("Timestamp,Value\n", 1.7e9, 1), ("", 300, 1e-3)]
)
@pytest.mark.parametrize("rate_hz", [21.6, 9.9])
def test_a_log_that_is_too_slow_is_told_so(read_csv, head, first, unit_s, rate_hz):
    log = make_log(Scene(rate_hz, 60, pace="rough"))
    text = csv(first + log.taken_s / unit_s, log.counts, head, 6 * (unit_s == 1))
    for given_hz in (None, 250):
        recording = read_csv(text, given_hz)
        assert recording.rate_hz == pytest.approx(rate_hz, rel=0.01)
        assert "Sample faster" in " ".join(recording.warnings)


def test_a_given_rate_stands_where_the_times_are_a_slow_reader_s(read_csv):
    log = make_log(Scene(250, 30))
    recording = read_csv(csv(log.taken_s * 8, log.counts), 250)
    assert (recording.rate_hz, "--rate 250 was used" in recording.warnings[0]) == (250, True)


def test_a_counter_places_the_losses_that_stamps_are_too_coarse_for(read_csv):
    log = make_log(Scene(250, 20, "windows"))
    kept = np.flatnonzero(np.arange(len(log.counts)) % 700 != 350)
    recording = read_csv(
        "n,time,ecg\n" + "".join(f"{at},{log.stamps_s[at]},{log.counts[at]}\n" for at in kept)
    )
    assert (recording.rate_hz, len(recording.gaps)) == (250, 7)
    np.testing.assert_array_equal(recording.samples[kept], log.counts[kept])


@pytest.mark.parametrize(("delivery", "pace"), [("taken", "wander"), ("stalls", "steady"), ("usb", "steady")])
def test_long_input_is_timed_in_blocks(monkeypatch, delivery, pace):
    log = make_log(Scene(250, 120, delivery, pace, lead_offs_s=((20, 50),), silences_s=((70, 72),)))
    values, rows = np.where(log.lead_off, np.nan, log.counts), np.flatnonzero(~log.lead_off)
    monkeypatch.setattr(axis, "BLOCK_ROWS", 4000)
    monkeypatch.setattr(axis, "_OVERLAP_STAMPS", 1500)
    found = find_axis(log.stamps_s.copy(), values, log.lead_off)
    assert np.ptp(found.times_s(rows) - log.taken_s[rows]) < 0.015


def test_any_stamps_give_an_axis_that_runs_forward_or_none():
    for seed in range(600):
        rng = np.random.default_rng(seed)
        count = int(rng.choice([2, 3, 7, 30, 500]))
        steps_s = rng.choice(
            [0, 0.004, 0.004, 0.005, 0.3, -0.01, -5, 1e4], count, p=rng.dirichlet(np.ones(8) / 2)
        )
        stamps_s = np.where(rng.random(count) < rng.random() / 2, np.nan, np.cumsum(steps_s))
        lead_off = np.repeat(rng.random(count) < 0.2, 6)[:count]
        values = np.where(lead_off, np.nan, rng.normal(size=count))
        if found := find_axis(stamps_s, values, lead_off, arrived=seed % 2 == 0):
            assert (found.rate_hz > 0, found.rows[0], found.rows[-1]) == (True, 0, count - 1), seed
            assert (np.diff(found.positions) > 0).all(), seed
