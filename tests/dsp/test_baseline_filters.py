import json

import numpy as np
import pytest

from heartwire import HeartwireError
from heartwire.dsp import BASELINE_FILTERS, display_filter, remove_baseline
from heartwire.dsp.baseline import default_baseline
from heartwire.lab.filter_scores import input_wander, score_filters
from heartwire.signals import synthetic_ecg
from tests.support import invoke_cli

RATE_HZ = 250
TIMES_S = np.arange(60 * RATE_HZ) / RATE_HZ
ECG = synthetic_ecg(60, RATE_HZ)
WANDER = 0.5 * np.sin(2 * np.pi * 0.1 * TIMES_S)

# Record and start in seconds: scores a and b for Butterworth, Bessel, Chebyshev and elliptic.
THESIS_SCORES = {
    ("100", 680): [(696, 417198), (903, 290466), (774, 438229), (396, 438367)],
    ("105", 0): [(632, 667790), (1148, 460959), (620, 705252), (329, 667746)],
    ("106", 0): [(3435, 985507), (2477, 688727), (710, 1024045), (1651, 1014071)],
    ("106", 10): [(1284, 1020117), (2298, 693553), (227, 1059035), (122, 1040981)],
    ("108", 270): [(609, 566517), (2359, 443196), (1190, 599273), (949, 556709)],
    ("228", 590): [(2467, 433784), (1706, 327487), (1662, 459997), (74, 417844)],
    ("123", 1660): [(700, 839465), (1071, 585732), (317, 873925), (1083, 866445)],
}


@pytest.mark.parametrize(("record", "start_s"), THESIS_SCORES)
def test_the_scores_of_the_thesis_come_out_exactly(shared_data, record, start_s):
    path = shared_data / "mitdb" / f"{record}.hea"
    result = json.loads(invoke_cli("filters", path, "--start", start_s, "--seconds", 10, "--json").stdout)
    causal = [(one["score_a"], one["score_b"]) for one in result["filters"] if not one["zero_phase"]]
    assert causal == THESIS_SCORES[record, start_s]


@pytest.mark.parametrize("zero_phase", [False, True])
@pytest.mark.parametrize("name", BASELINE_FILTERS)
def test_each_filter_stops_wander_and_passes_the_qrs_band(name, zero_phase):
    qrs_band = np.sin(2 * np.pi * 20 * TIMES_S)
    slow, fast = (remove_baseline(one, RATE_HZ, name, zero_phase=zero_phase) for one in (WANDER, qrs_band))
    settled = slice(25 * RATE_HZ, 45 * RATE_HZ)
    assert slow[settled].std() < 0.02 * WANDER.std()
    assert fast[settled].std() == pytest.approx(qrs_band.std(), rel=0.05)


def test_the_defaults_shift_the_st_segment_least():
    peaks = np.rint(ECG.beat_times_s * RATE_HZ).astype(int)
    scores = score_filters(ECG.mv + WANDER, RATE_HZ, peaks, 0.001)
    assert input_wander(ECG.mv + WANDER, RATE_HZ, peaks) == pytest.approx(WANDER.std(), rel=0.03)
    for zero_phase in (False, True):
        fit = [one for one in scores if one.zero_phase == zero_phase and one.gain_error_percent < 20]
        best = min(fit, key=lambda score: score.st_shift)
        assert best.name == default_baseline(zero_phase)
        assert best.wander < 0.1 * WANDER.std()


@pytest.mark.parametrize("length", [0, 1, 5, 2000])
@pytest.mark.parametrize("zero_phase", [False, True])
def test_a_gap_stays_a_gap_and_spreads_nowhere(length, zero_phase):
    samples = ECG.mv[:length].copy()
    samples[3:400] = np.nan
    shown = display_filter(samples, RATE_HZ, notch_hz=50, lowpass_hz=40, zero_phase=zero_phase)
    assert np.array_equal(np.isnan(shown), np.isnan(samples))


def test_an_unknown_filter_is_refused_with_the_choices():
    with pytest.raises(HeartwireError, match="butterworth, bessel"):
        remove_baseline(ECG.mv, RATE_HZ, "median")


def test_the_command_prints_a_table_and_draws_without_overwriting(tmp_path):
    np.savetxt(tmp_path / "ecg.txt", ECG.mv + WANDER, "%.4f")
    arguments = "filters", tmp_path / "ecg.txt", "--rate", RATE_HZ, "--plot", tmp_path / "filters.svg"
    table = invoke_cli(*arguments).stdout
    assert (table.count(" causal "), "Notch: none" in table) == (4, True)
    assert "Bessel, zero-phase" in (tmp_path / "filters.svg").read_text(encoding="utf-8")
    assert "--force" in invoke_cli(*arguments).stderr


def test_without_beats_the_command_gives_no_st_shift(tmp_path):
    np.savetxt(tmp_path / "flat.txt", np.full(2000, 512), "%d")
    result = json.loads(invoke_cli("filters", tmp_path / "flat.txt", "--rate", RATE_HZ, "--json").stdout)
    assert {score["st_shift"] for score in result["filters"]} == {None}
    assert "too few clear" in result["warnings"][-1]
