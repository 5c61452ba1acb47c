import numpy as np
import pytest

from heartwire.dsp import find_hum, remove_hum
from heartwire.signals import synthetic_ecg


def ecg_and_hum(rate_hz, hum_hz):
    mv = synthetic_ecg(20, rate_hz).mv + np.random.default_rng(0).normal(0, 0.004, 20 * rate_hz)
    return mv, 0.2 * np.sin(2 * np.pi * hum_hz / rate_hz * np.arange(len(mv)) + 1)


@pytest.mark.parametrize("rate_hz", [160, 360, 1000])
@pytest.mark.parametrize(("hum_hz", "mains_hz"), [(50, 50), (60, 60), (48.7, 50), (61.2, 60)])
def test_the_notch_is_chosen_from_the_signal_and_leaves_the_ecg(rate_hz, hum_hz, mains_hz):
    mv, hum = ecg_and_hum(rate_hz, hum_hz)
    found = find_hum(mv + hum, rate_hz)
    assert (found.mains_hz, found.amplitude) == (mains_hz, pytest.approx(0.2, rel=0.05))
    assert (remove_hum(mv + hum, rate_hz, found.frequency_hz) - mv).std() < 0.03 * hum.std()


def test_hum_that_a_low_rate_has_folded_down_is_still_named():
    found = find_hum(sum(ecg_and_hum(80, 60)), 80)
    assert (found.mains_hz, found.frequency_hz) == (60, pytest.approx(20, abs=0.2))


@pytest.mark.parametrize("rate_hz", [54, 100, 250, 1000])
def test_a_clean_ecg_and_white_noise_have_no_hum(rate_hz):
    assert find_hum(ecg_and_hum(rate_hz, 50)[0], rate_hz) is None
    assert find_hum(np.random.default_rng(0).normal(size=20 * rate_hz), rate_hz) is None
