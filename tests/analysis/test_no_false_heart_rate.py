import json

import numpy as np
import pytest

import heartwire
from heartwire.signals import front_end_counts
from tests.analysis.hearts import RATE_HZ, analysed, beatless_signals, ecg, unusable, watched


@pytest.mark.parametrize(("rate_hz", "seconds"), [(54, 30), (128, 10), (360, 60), (1000, 10)])
def test_a_stored_signal_without_a_heart_has_no_rate(rate_hz, seconds):
    for name, counts in beatless_signals(seconds, rate_hz).items():
        result = analysed(counts, rate_hz)
        found = result.heart_rate_bpm, result.hrv.rmssd_ms, result.beats, result.quality.verdict
        assert found == (None, None, 0, "unusable"), name
        assert any(warning.startswith("No heart rate") for warning in result.warnings), name
        assert result.episodes == () or name.startswith("3 Hz"), name  # the pace of ventricular flutter


def test_a_live_signal_without_a_heart_never_shows_a_rate():
    for name, counts in beatless_signals(20, RATE_HZ).items():
        statuses = watched(counts)
        assert {status.heart_rate_bpm for status in statuses} == {None}, name
        assert statuses[-1].quality in ("noise", "hum", "clipped", "flat") or name.startswith("3 Hz"), name


def test_a_night_of_noise_is_unusable():
    noise = np.random.default_rng(0).standard_normal(8 * 3600 * 100, np.float32)
    result = heartwire.analyze(heartwire.Recording.from_samples(noise, 100))
    assert (result.heart_rate_bpm, result.quality.verdict) == (None, "unusable")


@pytest.mark.parametrize(
    ("name", "kind"), [("white noise", "noise"), ("60 Hz hum", "hum"), ("rail to rail at random", "clipped")]
)
def test_the_cause_is_named(name, kind):
    assert [span.kind for span in unusable(analysed(beatless_signals(20, RATE_HZ)[name]))] == [kind]


def test_a_constant_is_flat():
    result = analysed(np.full(60 * RATE_HZ, 2000))
    assert result.beats == 0
    assert [(span.kind, span.duration_s) for span in unusable(result)] == [("flat", 60)]


@pytest.mark.parametrize(
    "counts",
    [[], [2000], ecg([800])[: RATE_HZ // 2], ecg([800])[:RATE_HZ], np.full(10 * RATE_HZ, np.nan)],
    ids=["no sample", "one sample", "half a second", "one beat", "only NaN"],
)
def test_too_little_signal_gets_the_minimum_in_words(counts):
    result = json.loads(json.dumps(analysed(np.array(counts, float)).to_json(series=True), allow_nan=False))
    assert (result["heart_rate_bpm"], result["hrv"]["rmssd_ms"]) == (None, None)
    assert "The minimum is 3 clear beats in a row" in result["warnings"][0]


def test_an_array_is_told_how_to_become_a_recording():
    with pytest.raises(heartwire.HeartwireError, match="from_samples"):
        heartwire.analyze(np.zeros(1000))


@pytest.mark.parametrize("through_amplifier", [False, True])
@pytest.mark.parametrize("bpm", [50, 72, 110])
def test_pulse_trains_and_a_fingers_pulse_have_no_rate(bpm, through_amplifier):
    since_s = np.arange(20 * RATE_HZ) / RATE_HZ % (60 / bpm)
    finger = np.exp(-(((since_s - 0.18) / 0.09) ** 2)) + 0.4 * np.exp(-(((since_s - 0.42) / 0.13) ** 2))
    noise = np.random.default_rng(0).normal(0, 3, len(since_s))
    for mv in (finger, *(0.7 * (since_s < width_s) for width_s in (0.008, 0.04, 0.1))):
        counts = front_end_counts(mv, RATE_HZ, RATE_HZ) if through_amplifier else 1500 + 1000 * mv
        assert analysed(counts + noise).heart_rate_bpm is None
