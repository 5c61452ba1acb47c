import numpy as np
import pytest

import heartwire
from heartwire.lab.inputs import as_source
from heartwire.recording import Part, Recording, Scale
from heartwire.signals import bench_signal, synthetic_ecg

MV = synthetic_ecg(10, 500).mv
COUNTS = bench_signal(MV, 500, 500)


def test_counts_pass_unchanged_at_their_own_rate():
    source = as_source(Recording.from_samples(COUNTS, 500))
    assert (source.rate_hz, source.counts.tolist()) == (500, COUNTS.tolist())
    assert "nominal, at 0.73 a count" in source.scale_warnings[0]
    assert source.warnings == ()


def test_voltages_become_the_bench_signal():
    source = as_source(Recording.from_samples(MV, 500, unit="mV", scale=Scale(1)))
    assert source.counts.tolist() == bench_signal(MV, 500, 1000).tolist()
    assert source.scale_warnings == ()
    assert "Add --noise" in source.warnings[0]


def test_noise_is_added_as_asked_and_alike_each_time():
    recording = Recording.from_samples(MV, 500, unit="mV", scale=Scale(1))
    clean, noisy, again = (as_source(recording, noise_counts=rms) for rms in (0, 10, 10))
    assert np.std(noisy.counts - clean.counts.astype(float)) == pytest.approx(10, rel=0.05)
    assert noisy.counts.tolist() == again.counts.tolist()
    assert clean.warnings == noisy.warnings == ()
    for impossible in (-1, np.nan, np.inf):
        with pytest.raises(heartwire.HeartwireError, match="from 0 to 1000 counts"):
            as_source(recording, noise_counts=impossible)


def test_what_the_reader_warned_of_is_passed_on():
    recording = Recording.from_samples(COUNTS, 500, name="a", warnings=("3 lines were skipped.",))
    assert as_source(recording).warnings == ("a: 3 lines were skipped.",)


def test_gaps_and_lead_off_are_never_judged():
    samples = COUNTS.astype(float)
    samples[1000:1050] = np.nan
    samples[3000:4000] = 4095
    source = as_source(Recording.from_samples(samples, 500, lead_off=samples == 4095))
    assert source.counts[source.valid].tolist() == COUNTS[samples < 4095].tolist()
    assert (~source.valid).sum() == 50 + 125


def test_a_week_long_gap_takes_no_memory():
    parts = [Part(start, COUNTS.astype(float), np.ones(5000, bool)) for start in (0, 500 * 86400 * 7)]
    assert as_source(Recording(tuple(parts), 500)).seconds == 20.25


def test_seconds_cuts_and_a_long_input_says_that_it_was_cut():
    assert as_source(Recording.from_samples(COUNTS, 500), seconds=4).counts.tolist() == COUNTS[:2000].tolist()
    source = as_source(Recording.from_samples(np.resize(COUNTS, 250 * 3700), 250))
    assert source.seconds == 3600
    assert "first 3600 s" in source.warnings[0]


def test_a_signal_that_was_already_coded_is_flagged():
    assert (
        "already been through adm3" in as_source(heartwire.decode(heartwire.encode(COUNTS, 500))).warnings[0]
    )


@pytest.mark.parametrize(
    ("samples", "rate_hz", "cause"),
    [
        (COUNTS[:300], None, "0.6 s of usable signal"),
        (np.full(5000, np.nan), None, "0.0 s of usable signal"),
        (np.full(5000, 2048), None, "flat line"),
        (COUNTS, 0, "from 50 to 4000 Hz"),
    ],
)
def test_what_cannot_be_measured_is_refused(samples, rate_hz, cause):
    with pytest.raises(heartwire.HeartwireError, match=cause):
        as_source(Recording.from_samples(samples, 500), rate_hz)
