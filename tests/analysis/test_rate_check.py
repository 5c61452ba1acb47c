"""A wrong sample rate is questioned, and an unusual heart is not."""

import numpy as np
import pytest

import heartwire
from heartwire import Recording
from heartwire.analysis.sample_rate.rate_check import check_rate
from heartwire.signals.synthetic import NORMAL_BEAT, ecg_from_beats
from tests.analysis.hearts import beatless_signals


def heart(rate_hz, bpm=69, qrs=1.0, rest=1.0, hum_hz=None, seconds=30):
    """`qrs` and `rest` scale the lengths of the QRS, and of the P and T waves."""
    rng = np.random.default_rng(0)
    waves = [
        wave._replace(offset_s=wave.offset_s * size, width_s=wave.width_s * size)
        for wave in NORMAL_BEAT
        for size in [qrs if wave.name in "QRS" else rest]
    ]
    beats_s = np.cumsum(rng.normal(1, 0.02, round(seconds * bpm / 60))) * 60 / bpm
    mv = ecg_from_beats(beats_s, seconds, rate_hz, waves)
    return (
        mv
        + rng.normal(0, 0.004, len(mv))
        + 0.03 * np.sin(2 * np.pi * (hum_hz or 0) / rate_hz * np.arange(len(mv)))
    )


def checked(samples, rate_hz):
    return check_rate(Recording.from_samples(samples, rate_hz), 0, len(samples), np.empty(0), 0)


@pytest.mark.parametrize(
    ("true_hz", "given_hz"), [(194, 1000), (1600, 200), (360, 120), (120, 360), (100, 1000)]
)
def test_a_clean_ecg_at_a_wrong_rate_is_not_called_noisy(true_hz, given_hz):
    samples = heart(true_hz)
    analysis = heartwire.analyze(Recording.from_samples(samples, given_hz))
    assert "sample rate" in analysis.warnings[0]
    assert "nois" not in " ".join(analysis.warnings)
    assert analysis.heart_rate_bpm is None
    assert checked(samples, given_hz).fitting_hz == pytest.approx(true_hz, rel=0.25)


@pytest.mark.parametrize(("given_hz", "certain"), [(1000, True), (200, False), (180, False)])
def test_mains_hum_names_the_rate(given_hz, certain):
    found = checked(heart(194, hum_hz=60), given_hz)
    assert ("194 Hz" in found.warning, found.certain) == (True, certain)


@pytest.mark.parametrize(
    ("bpm", "qrs", "rest"),
    [
        (69, 1, 1),
        (32, 1, 1.2),
        (30, 2.2, 1.4),
        (75, 2, 1.2),
        (160, 2.2, 1),
        (230, 1, 1),
        (120, 0.7, 0.9),
        (160, 0.55, 0.9),
        (260, 0.6, 1),
    ],
    ids=["adult", "athlete", "heart block", "bundle block", "VT", "SVT", "child", "newborn", "newborn's SVT"],
)
@pytest.mark.parametrize(("rate_hz", "hum_hz"), [(100, 60), (250, None), (1000, 50)])
def test_an_unusual_heart_is_no_wrong_rate(bpm, qrs, rest, rate_hz, hum_hz):
    assert checked(heart(rate_hz, bpm, qrs, rest, hum_hz), rate_hz) is None


def test_a_mouse_is_too_fast_and_a_board_s_rate_is_not_doubted():
    mouse = heart(125, seconds=60)
    assert "faster than Heartwire follows" in checked(mouse, 1000).warning
    recorded = heartwire.decode(heartwire.encode(np.rint(2048 + 1365 * mouse).astype(int), 1000, "lossless"))
    found = check_rate(recorded, 0, recorded.length, np.empty(0), 0)
    assert (found.fitting_hz, "sample rate" in found.warning) == (1000, False)


def test_signals_with_no_heart_are_no_wrong_rate():
    signals = beatless_signals(20, 500)
    signals |= {f"pulses every {step}": 800.0 * (np.arange(10_000) % step < 5) for step in (50, 100, 2000)}
    assert [name for name, samples in signals.items() if checked(samples, 500)] == []


def test_mit_bih_at_three_times_its_rate(shared_data):
    """tools.bench.rates takes the whole records, and other errors."""
    records = [
        heartwire.read(header).samples[:43_200] for header in sorted((shared_data / "mitdb").glob("*.hea"))
    ]
    for given_hz, (fewest, most) in {120: (44, 48), 360: (0, 0), 1080: (44, 48)}.items():
        assert fewest <= sum(checked(samples, given_hz) is not None for samples in records) <= most
