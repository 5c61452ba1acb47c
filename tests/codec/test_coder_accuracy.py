"""Error and bit rate of adm3, bounded and lossless, through the public encode and decode."""

import numpy as np
import pytest

import heartwire
from heartwire.codec import CodecSettings
from heartwire.lab.error import prdn_percent
from heartwire.signals import bench_signal, quantise, synthetic_ecg

# Normal, paced, tall and noisy beats, and flutter. tools/bench/codecs measures all 48 whole.
RECORDS = ("100", "107", "116", "203", "207")
EXCERPT_S = 120


def coded(counts, rate_hz=1000, *codec, **params):
    """The decoded samples, and wire bits a sample."""
    wire = heartwire.encode(counts, rate_hz, *codec, **params)
    return heartwire.decode(wire).samples, 8 * len(wire) / len(counts)


def generated(kind="clean", rate_hz=1000):
    return bench_signal(synthetic_ecg(60, 1000).mv, 1000, rate_hz, kind)


@pytest.fixture(scope="module")
def records_mv(shared_data):
    paths = [shared_data / "mitdb" / name for name in RECORDS]
    return [heartwire.read(path, channel=0).samples[: 360 * EXCERPT_S] for path in paths]


@pytest.mark.parametrize(("kind", "noise_counts"), [("clean", 1), ("noisy", 4), ("hum", 10)])
def test_adm3_errs_by_under_half_a_count_or_half_the_signals_own_noise(kind, noise_counts):
    counts = generated(kind)
    decoded, wire_bits = coded(counts)
    assert np.sqrt(np.mean((decoded - counts) ** 2)) <= noise_counts / 2
    assert wire_bits <= 3.7


@pytest.mark.parametrize(
    ("kind", "median", "worst"), [("clean", 0.42, 1.5), ("noisy", 0.8, 1.5), ("hum", 2, 2)]
)
def test_adm3_on_real_records(records_mv, kind, median, worst):
    signals = [bench_signal(mv, 360, kind=kind) for mv in records_mv]
    prdns = [prdn_percent(counts, coded(counts)[0]) for counts in signals]
    assert np.median(prdns) <= median
    assert max(prdns) <= worst


def test_adm3_on_a_real_boards_hum_and_clipping(shared_data):
    counts = quantise(heartwire.read(shared_data / "captures" / "one_row_hum_clipped.csv", 880).samples)
    assert prdn_percent(counts, coded(counts, 880)[0]) <= 6


@pytest.mark.parametrize("level", [0, 1, 2048, 4095])
def test_adm3_keeps_a_flat_line_flat(level):
    assert (coded(np.full(3000, level))[0] == level).all()


def test_adm3_sends_pacing_spikes_and_jumps_exactly_and_repays_the_bits():
    counts = generated().astype(int) - 600
    spikes = np.arange(137, len(counts) - 1, 811)
    counts[spikes] += 1500
    counts[30_001:] -= 1000
    decoded, wire_bits = coded(counts)
    edges = [*spikes, *spikes + 1, 30_001]
    assert np.array_equal(decoded[edges], counts[edges])
    assert prdn_percent(counts, decoded) <= 0.42
    assert wire_bits <= 3.7


def test_adm3_recovers_within_two_seconds_of_white_noise():
    counts = generated()[:10_000]
    counts[:3000] = np.random.default_rng(0).integers(0, 4096, 3000)
    assert prdn_percent(counts[5000:], coded(counts)[0][5000:]) <= 0.42


def test_bounded_fits_a_kilobit_a_second():
    counts = generated(rate_hz=250)
    assert 250 * coded(counts, 250, "bounded", max_error=4)[1] <= 1000


def test_a_looser_bound_costs_fewer_bits():
    rates = [coded(generated("noisy"), 1000, "bounded", max_error=bound)[1] for bound in (0, 1, 4, 16)]
    assert rates == sorted(set(rates), reverse=True)


def test_lossless_comes_near_the_entropy_of_noise():
    sigma = 8
    counts = quantise(np.random.default_rng(0).normal(2048, sigma, 50_000))
    entropy_bits = np.log2(sigma * np.sqrt(2 * np.pi * np.e))
    assert entropy_bits < coded(counts, 1000, "lossless")[1] < entropy_bits + 1


def test_bounded_and_lossless_on_real_records(records_mv):
    slow = [bench_signal(mv, 360, 250) for mv in records_mv]
    decoded, wire_bits = zip(*(coded(counts, 250, "bounded", max_error=4) for counts in slow), strict=True)
    assert 250 * np.mean(wire_bits) <= 1000
    assert np.median(list(map(prdn_percent, slow, decoded))) <= 1
    assert np.mean([coded(quantise(1024 + 200 * mv), 360, "lossless")[1] for mv in records_mv]) <= 4.6


@pytest.mark.parametrize("name", ["adm3", "winkler", "bounded", "lossless"])
def test_the_typical_bit_rate_is_near_that_of_a_boards_signal(name):
    measured = 1000 * coded(generated("hum"), 1000, name)[1]
    assert CodecSettings.make(name).typical_bits_per_s(1000) == pytest.approx(measured, rel=0.15)
