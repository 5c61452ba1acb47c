import json

import numpy as np
import pytest
from scipy.signal import resample_poly

import heartwire
from tests.support import invoke_cli
from tools.bench.rhythm import compare_record


@pytest.mark.parametrize(
    ("name", "rate_hz", "beats", "bpm", "warnings"),
    [
        ("one_line_inverted_54hz.TXT", 54, {46}, 60, ["QRS points down", "54 Hz is too low"]),
        ("epoch_time_volts.csv", None, {36}, 70, ["clipped"]),
        ("one_row_hum_clipped.csv", 880, {14}, 74, ["50 Hz mains hum", "clipped"]),
        ("one_row_no_ecg.csv", 880, {0}, None, ["No heart rate", "rails"]),
        ("apple_watch.csv", None, {37, 38}, 76, []),
        ("opensignals.txt", None, {29}, 78, []),
    ],
)
def test_files_as_hobbyists_and_devices_saved_them(shared_data, name, rate_hz, beats, bpm, warnings):
    rate = ["--rate", rate_hz] if rate_hz else []
    result = json.loads(invoke_cli("analyze", shared_data / "captures" / name, *rate, "--json").stdout)
    assert result["beats"] in beats
    assert result["heart_rate_bpm"] == pytest.approx(bpm, abs=0.5)
    assert [words for words in warnings if words not in " ".join(result["warnings"])] == []


def test_the_reference_method_gives_the_rates_of_the_thesis(shared_data):
    options = "--start", 700, "--seconds", 10, "--method", "reference", "--series"
    result = json.loads(invoke_cli("analyze", shared_data / "mitdb" / "100.hea", *options).stdout)
    rates_bpm = [int(round(60_000 / ms, 3)) for ms in result["rr"]["ms"]]
    assert rates_bpm == [72, 76, 73, 72, 75, 80, 79, 71, 70, 77, 76]
    assert int(np.mean(rates_bpm)) == 74


@pytest.mark.parametrize(
    ("name", "fibrillates"),
    [("100", False), ("107", False), ("109", False), ("119", False), ("221", True)],
    ids=["sinus", "paced", "bundle-branch block", "bigeminy", "fibrillation"],
)
def test_rate_and_hrv_agree_with_the_labels(shared_data, name, fibrillates):
    found = compare_record(shared_data / "mitdb" / f"{name}.hea")
    assert found.usable_percent > 99
    assert found.bpm == pytest.approx(found.labelled_bpm, abs=0.3)
    if name in ("107", "221"):  # paced beats and fibrillation have no HRV
        assert found.rmssd_ms is None
    else:
        assert found.rmssd_ms == pytest.approx(found.labelled_rmssd_ms, rel=0.1)
        assert found.sdnn_ms == pytest.approx(found.labelled_sdnn_ms, rel=0.1)
    assert (found.irregular_in_fibrillation_s > 1700) == fibrillates


@pytest.mark.parametrize("rate_hz", [50, 128])
@pytest.mark.parametrize("name", ["107", "119", "221"])
def test_a_low_sample_rate_keeps_unusual_ecg_usable(shared_data, name, rate_hz):
    samples = heartwire.read(shared_data / "mitdb" / f"{name}.hea").samples[: 300 * 360]
    full = heartwire.analyze(heartwire.Recording.from_samples(samples, 360))
    slow = resample_poly(samples - samples[0], rate_hz, 360)
    result = heartwire.analyze(heartwire.Recording.from_samples(slow, rate_hz))
    assert result.quality.usable_percent > 97
    assert result.heart_rate_bpm == pytest.approx(full.heart_rate_bpm, abs=1)


def test_the_noisy_minutes_of_a_stress_record_are_set_aside(shared_data):
    found = compare_record(shared_data / "nstdb" / "118e_6.hea")
    assert 50 < found.usable_percent < 75
    assert found.bpm == pytest.approx(found.labelled_bpm, abs=2)
