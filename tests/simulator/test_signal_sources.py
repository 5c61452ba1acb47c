"""What the virtual board is given to sample."""

import numpy as np
import pytest

import heartwire
from heartwire.errors import HeartwireError
from heartwire.signals import synthetic_ecg
from heartwire.simulator import capture
from heartwire.simulator.source import built_in_source
from tests.firmware.virtual import lossless


def text_recording(folder, values, rate_hz, heading=""):
    path = folder / "input.txt"
    np.savetxt(path, values, fmt="%.6g", header=heading, comments="")
    return heartwire.read(path, rate_hz)


def test_the_built_in_heart_has_known_beats_and_a_varying_rhythm():
    run = capture(seconds=20)
    true_s = run.truths[0].beat_times_s
    found_s = heartwire.find_beats(heartwire.decode(run.wire).samples, 1000) / 1000
    assert found_s == pytest.approx(true_s, abs=0.015)
    assert np.diff(true_s).std() > 0.01


def test_the_endless_signal_loops_without_a_seam():
    source = built_in_source(1000, None, node_id=0, seed=0)
    around_seam = source.counts[source.positions(len(source.counts) + np.arange(-5, 5))]
    assert np.abs(np.diff(around_seam)).max() < 10


@pytest.mark.parametrize(("heading", "scale"), [("ecg (mV)", 1), ("", 1e-5), ("", -7000)])
def test_a_file_of_any_rate_and_scale_keeps_its_beats(tmp_path, heading, scale):
    ecg = synthetic_ecg(10, 360, seed=3)
    run = capture(text_recording(tmp_path, ecg.mv * scale, 360, heading))
    recording = heartwire.decode(run.wire)
    assert recording.length == 10_000
    assert heartwire.find_beats(recording.samples, 1000) / 1000 == pytest.approx(ecg.beat_times_s, abs=0.015)


def test_adc_counts_pass_unchanged_and_a_hole_becomes_lead_off(tmp_path):
    counts = np.random.default_rng(0).integers(0, 4096, 3000).astype(float)
    counts[1000:1200] = np.nan
    recording = heartwire.decode(capture(text_recording(tmp_path, counts, 1000), settings=lossless()).wire)
    assert not recording.valid[1000:1200].any()
    assert recording.valid.sum() > 2100
    assert np.array_equal(recording.samples[recording.valid], counts[recording.valid])


@pytest.mark.parametrize(("seconds", "length"), [(0.5, 500), (60, 2000)])
def test_a_file_plays_once_or_for_the_seconds_given(tmp_path, seconds, length):
    signal = text_recording(tmp_path, synthetic_ecg(2, 500).mv, 500)
    assert heartwire.decode(capture(signal, seconds=seconds).wire).length == length


def test_a_real_record_keeps_its_beats(shared_data):
    run = capture(heartwire.read(shared_data / "mitdb" / "100"), seconds=60)
    assert len(heartwire.find_beats(heartwire.decode(run.wire).samples, 1000)) == pytest.approx(74, abs=1)


def test_an_endless_capture_is_refused():
    with pytest.raises(HeartwireError, match="never ends"):
        capture()
