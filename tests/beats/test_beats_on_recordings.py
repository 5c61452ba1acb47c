import numpy as np
import pytest
import wfdb

from heartwire import find_beats, read
from heartwire.beats import detect_beats
from heartwire.beats.database import labelled_records, score_record
from heartwire.beats.scoring import Labels, Score, score_beats
from heartwire.recording import true_runs
from tools.train_beats.tele import load_tele


def pooled(folder):
    return sum(map(score_record, labelled_records(folder)), Score())


def test_the_arrhythmia_database(shared_data):
    score = pooled(shared_data / "mitdb")
    assert score.found + score.missed == 109_494
    assert score.sensitivity_percent >= 99.93
    assert score.precision_percent >= 99.965
    assert score.f1_percent >= 99.95


def test_the_noise_stress_database(shared_data):
    assert pooled(shared_data / "nstdb").f1_percent >= 97.1


@pytest.mark.parametrize(("masks", "f1_percent"), [(1, 97.6), (2, 97.8)])
def test_held_out_dry_electrode_recordings(shared_data, masks, f1_percent):
    score = Score()
    for clip in load_tele(shared_data / "tele", held_out=True, masks=masks):
        times_s = detect_beats(clip.samples, clip.rate_hz).times_s
        score += score_beats(times_s, Labels(clip.beats_s, clip.unlabelled_s))
    assert score.f1_percent >= f1_percent


@pytest.mark.parametrize("number", [108, 143])
def test_a_rail_to_rail_start_costs_one_beat_at_most(shared_data, number):
    ecg, marks, masked, _ = np.loadtxt(shared_data / "tele" / f"{number}.csv.gz", delimiter=",").T
    labels = Labels(np.flatnonzero(marks) / 500, true_runs(masked > 0) / 500)
    score = score_beats(find_beats(ecg, 500) / 500, labels)
    assert score.found > 15
    assert score.missed + score.false <= 1


def test_a_negated_record_has_the_same_beats_and_the_other_polarity(shared_data):
    record = read(shared_data / "mitdb" / "233.hea", channel="0")
    upright, negated = (detect_beats(sign * record.samples.astype(float), record.rate_hz) for sign in (1, -1))
    assert np.array_equal(upright.times_s, negated.times_s)
    assert (upright.polarity, negated.polarity) == (1, -1)


@pytest.mark.parametrize(
    ("name", "rate_hz", "counts", "bpm"),
    [
        ("one_line_inverted_54hz.TXT", 54, {46}, 60),
        ("epoch_time_volts.csv", None, {36}, 70),
        ("one_row_hum_clipped.csv", 880, {14}, 74),
        ("apple_watch.csv", None, {37, 38}, 76),
        ("opensignals.txt", None, {29}, 78),
    ],
)
def test_captures_from_hobby_boards_and_devices(shared_data, name, rate_hz, counts, bpm):
    capture = read(shared_data / "captures" / name, rate_hz)
    beats = detect_beats(capture.samples, capture.rate_hz, capture.valid)
    assert len(beats) in counts
    assert 60 / np.diff(beats.times_s).mean() == pytest.approx(bpm, abs=1.5)


def test_the_reference_method_gives_its_published_heart_rates(shared_data):
    record = wfdb.rdrecord(str(shared_data / "mitdb" / "100"), 700 * 360, 710 * 360, [0], physical=False)
    rates_bpm = (60 * 360 / np.diff(find_beats(record.d_signal, 360, method="reference"))).astype(int)
    assert rates_bpm.tolist() == [72, 76, 73, 72, 75, 80, 79, 71, 70, 77, 76]
    assert int(rates_bpm.mean()) == 74
