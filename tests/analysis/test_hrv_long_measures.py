"""The histogram, segment and nonlinear measures, against NeuroKit2 or a value worked out by hand."""

import numpy as np
import pytest

from heartwire.analysis import RrSeries
from heartwire.analysis.rhythm.hrv import measure_hrv
from tests.analysis.hearts import clean_series, swinging_intervals

BIN_MS = 1000 / 128


def hrv_of(series):
    return measure_hrv(series if isinstance(series, RrSeries) else clean_series(series), 1000)[0]


def lively(seconds, seed=0):
    ms = swinging_intervals(seconds, (40, 0.1), (30, 0.25), (50, 0.0013))
    return np.rint(ms + np.random.default_rng(seed).normal(0, 15, len(ms)))


def with_gaps(*runs_ms):
    ms = np.concatenate(runs_ms).astype(float)
    follows = np.concatenate([np.arange(len(run)) > 0 for run in runs_ms])
    return RrSeries(np.cumsum(ms + 8000 * ~follows) / 1000, ms, np.ones(len(ms), bool), follows)


@pytest.mark.parametrize("seconds", [900, 1300, 1700])
def test_they_agree_with_neurokit(seconds):
    import neurokit2

    ms = lively(seconds, seed=seconds)
    ours = hrv_of(ms)
    theirs = neurokit2.hrv_time(np.append(0, np.cumsum(ms)).astype(int), sampling_rate=1000).iloc[0]
    expected = {
        "triangular_index": theirs["HRV_HTI"],
        "sdann_ms": theirs["HRV_SDANN5"],
        "sdnn_index_ms": theirs["HRV_SDNNI5"],
        "sample_entropy": neurokit2.entropy_sample(ms, delay=1, dimension=2, tolerance=0.2 * ms.std(ddof=1))[
            0
        ],
        "dfa_alpha1": neurokit2.fractal_dfa(ms, scale=np.arange(4, 17))[0],
        "dfa_alpha2": neurokit2.fractal_dfa(ms, scale=np.arange(16, 65))[0],
    }
    assert {name: getattr(ours, name) for name in expected} == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize(("left", "right"), [(10, 10), (5, 20), (20, 4)])
def test_a_triangular_histogram_gives_its_base_and_half_of_it(left, right):
    bins = np.arange(-left, right + 1)
    counts = np.rint(100 * np.where(bins < 0, 1 + bins / left, 1 - bins / right)).astype(int)
    hrv = hrv_of(np.repeat((100.5 + bins) * BIN_MS, counts))
    assert (hrv.tinn_ms, hrv.triangular_index) == pytest.approx(((left + right) * BIN_MS, (left + right) / 2))


def test_a_few_stray_intervals_do_not_widen_the_triangle():
    bins = np.arange(-10, 11)
    triangle = np.repeat((100.5 + bins) * BIN_MS, 100 - 10 * np.abs(bins))
    assert hrv_of(np.append(triangle, [500, 560, 1000, 1100])).tinn_ms == pytest.approx(20 * BIN_MS)


def test_the_stress_index_is_baevskys():
    # 60 % in the bin from 800 to 850 ms, and a range of 0.2 s.
    assert hrv_of([825, 825, 825, 725, 925] * 40).stress_index == pytest.approx(60 / (2 * 0.825 * 0.2))


def test_two_sines_give_their_shares_and_their_sum():
    hrv = hrv_of(swinging_intervals(600, (40, 0.1), (20, 0.25)))
    assert (hrv.lf_nu, hrv.hf_nu, hrv.total_power_ms2) == pytest.approx((80, 20, 1000), rel=0.01)


@pytest.mark.parametrize(
    ("name", "too_short_s", "enough_s"),
    [
        ("dfa_alpha1", 40, 50),
        ("sample_entropy", 75, 90),
        ("stress_index", 115, 125),
        ("lf_nu", 115, 125),
        ("dfa_alpha2", 170, 195),
        ("triangular_index", 265, 275),
        ("tinn_ms", 265, 275),
        ("total_power_ms2", 265, 275),
        ("sdann_ms", 740, 760),
        ("sdnn_index_ms", 740, 760),
    ],
)
def test_each_has_a_minimum_length(name, too_short_s, enough_s):
    assert getattr(hrv_of(lively(too_short_s)), name) is None
    assert getattr(hrv_of(lively(enough_s)), name) > 0


def test_no_box_or_template_reaches_across_a_gap():
    one, two = lively(200, 1), lively(200, 2) + 60
    forwards, backwards = hrv_of(with_gaps(one, two)), hrv_of(with_gaps(two, one))
    bridged = hrv_of(np.append(one, two))
    for name in ("dfa_alpha1", "dfa_alpha2", "sample_entropy"):
        assert getattr(forwards, name) == pytest.approx(getattr(backwards, name), rel=1e-9)
        assert getattr(forwards, name) != pytest.approx(getattr(bridged, name), rel=1e-4)


def test_many_short_runs_do_not_add_up_to_a_long_one():
    hrv = hrv_of(with_gaps(*np.array_split(lively(600), 25)))
    assert (hrv.dfa_alpha1 > 0, hrv.dfa_alpha2, hrv.total_power_ms2) == (True, None, None)


def test_a_metronome_has_no_complexity_or_stress():
    hrv = hrv_of([800] * 400)
    assert (hrv.dfa_alpha1, hrv.sample_entropy, hrv.stress_index, hrv.lf_nu) == (None,) * 4


def test_white_noise_has_its_theoretical_entropy_in_blocks_too():
    # Two Gaussian values lie within 0.2 SD with a chance of erf(0.1).
    ms = np.random.default_rng(0).normal(800, 30, 10_000)
    assert hrv_of(ms).sample_entropy == pytest.approx(-np.log(0.112463), rel=0.01)
