"""Exports keep a recording's details, or say what they lose."""

import json
from dataclasses import replace
from datetime import time

import numpy as np
import pytest
import scipy.io
import wfdb

import heartwire
from heartwire import HeartwireError, Recording
from heartwire.formats import excerpt
from heartwire.recording import Mark, Scale
from heartwire.review import Review
from heartwire.signals import synthetic_ecg
from tests.formats.samples import COUNTS, MV, RATE_HZ, START
from tests.support import invoke_cli
from tests.wire import ecg_counts

PLAIN = Recording.from_samples(COUNTS, RATE_HZ, unit="counts")
ECG_SUFFIXES = [".csv", ".txt", ".edf", ".bdf", ".hea", ".mat", ".hwr"]


def written_and_read(path, recording, **options):
    warnings = heartwire.write(path, recording, codec="lossless", **options).warnings
    return " ".join(warnings), heartwire.read(path, RATE_HZ if path.suffix == ".txt" else None)


@pytest.mark.parametrize("suffix", ECG_SUFFIXES)
@pytest.mark.parametrize(
    ("field", "value", "words", "keepers"),
    [
        ("drift_ppm", -40.25, "3.5 s a day", ".csv .edf .bdf .hea .mat"),
        ("start_clock", time(9, 30, 5, 250_000), "time of day", ".edf .bdf .hea .mat"),
        ("timing_caveat", "The times are unsure.", "unsure for HRV", ".hea .mat"),
    ],
)
def test_a_detail_is_kept_or_its_loss_is_named(tmp_path, suffix, field, value, words, keepers):
    warnings, back = written_and_read(tmp_path / f"a{suffix}", replace(PLAIN, **{field: value}))
    kept = suffix in keepers.split()
    assert (getattr(back, field), words in warnings) == (value if kept else None, not kept)
    np.testing.assert_array_equal(back.samples, COUNTS)


def test_a_time_of_day_that_other_programs_wrote(tmp_path):
    options = {"fmt": ["16"], "base_time": time(23, 59, 58), "write_dir": str(tmp_path)}
    wfdb.wrsamp("a", RATE_HZ, ["mV"], ["II"], MV[:, None], **options)
    recording = heartwire.read(tmp_path / "a.hea")
    assert (recording.start_time, recording.start_clock) == (None, time(23, 59, 58))
    heartwire.write(tmp_path / "b.hea", excerpt(recording, 3))
    assert wfdb.rdheader(str(tmp_path / "b")).base_time == time(0, 0, 1)


@pytest.mark.parametrize(
    ("samples", "unit"),
    [
        (np.round(MV / 4 + 1, 4), "mV"),
        (np.round(MV * 200) / 200 + 5, "mV"),
        (MV - 300, "mV"),
        (MV * np.pi + 12, "mV"),
        (MV * np.pi, "uV"),
        (MV / 1000 + 0.002, "V"),
    ],
)
def test_hwr_keeps_the_millivolts_at_any_offset(tmp_path, samples, unit):
    recording = Recording.from_samples(samples, RATE_HZ, unit=unit)
    _, back = written_and_read(tmp_path / "a.hwr", recording)
    wanted_mv = recording.scale.to_mv(samples)
    assert back.scale.mv_per_unit < np.ptp(wanted_mv) / 150
    np.testing.assert_allclose(back.scale.to_mv(back.samples), wanted_mv, 1e-3, back.scale.mv_per_unit * 0.51)


def test_hwr_says_when_it_cannot_hold_the_scale(tmp_path):
    warnings, back = written_and_read(tmp_path / "a.hwr", replace(PLAIN, scale=Scale(1.0)))
    assert back.scale is None
    assert "cannot hold this signal's scale" in warnings


def test_notes_in_any_script_reach_the_annotation_file(tmp_path):
    warnings, _ = written_and_read(tmp_path / "a.hea", replace(PLAIN, marks=(Mark(1, "підйом 心"),)))
    assert heartwire.formats.read_annotations(tmp_path / "a.atr")[0].note == "підйом 心"
    assert "UTF-8" in warnings


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("r_layout.hea", "r_layout 1 125 0\n~ 0 200/mV 10 0 0 0 0 II\n", r"layout.*r\.hea"),
        ("r.hea", "r 1 0.0166666666667/125 9\nr.dat 16 10/bpm 16 0 0 0 0 HR\n", "one value every 60 s"),
        ("r.hea", "r 0 250\n", r"no signal.*r\.atr"),
    ],
)
def test_records_without_an_ecg_say_what_they_are(read_saved, name, text, cause):
    with pytest.raises(HeartwireError, match=cause):
        read_saved(text, name=name)


def test_classes_follow_their_beats(tmp_path):
    for name in ("a.hea", "a.mat"):
        heartwire.write(tmp_path / name, PLAIN, beats=[700, 100, 400, 900], classes=list("VNSQ"))
    assert wfdb.rdann(str(tmp_path / "a"), "atr").symbol == list("NSVQ")
    assert scipy.io.loadmat(tmp_path / "a.mat")["beat_class"].tolist() == list("NSVQ")
    with pytest.raises(HeartwireError, match="one class for each beat"):
        heartwire.write(tmp_path / "b.hea", PLAIN, beats=[1, 2], classes=["N"])


@pytest.fixture
def gapped(tmp_path):
    counts = np.asarray(ecg_counts(40, RATE_HZ), float)
    counts[4000:5000] = np.nan
    return heartwire.write(tmp_path / "in.mat", Recording.from_samples(counts, RATE_HZ)).files[0]


def test_the_kubios_export_keeps_gaps_with_times_and_is_one_column_without(gapped):
    assert "--times" in invoke_cli("convert", gapped, gapped.with_name("a.rr")).stderr
    assert invoke_cli("convert", gapped, gapped.with_name("b.rr"), "--times").stderr == ""
    rr = heartwire.analyze(heartwire.read(gapped)).rr
    np.testing.assert_allclose(np.loadtxt(gapped.with_name("a.rr")), rr.ms, atol=1e-3)
    np.testing.assert_allclose(np.loadtxt(gapped.with_name("b.rr")).T, [rr.times_s, rr.ms / 1000], atol=1e-6)
    back = heartwire.analyze(heartwire.read(gapped.with_name("b.rr")))
    np.testing.assert_allclose([back.rr.times_s, back.rr.ms], [rr.times_s, rr.ms], atol=1e-3)
    assert len(back.gaps) == 1


@pytest.mark.parametrize("suffix", [".csv", ".mat", ".hea"])
def test_an_rr_file_converts_with_its_gaps(tmp_path, suffix):
    times_s = np.cumsum(np.round(0.8 + 0.05 * np.sin(np.arange(90)), 3))
    times_s[50:] += 4
    beats = Recording.from_beats(times_s, np.arange(90) != 50, start_time=START)
    heartwire.write(tmp_path / "in.rr", beats, times=True)
    assert (
        "of RR intervals, 90 beats"
        in invoke_cli("convert", tmp_path / "in.rr", tmp_path / f"a{suffix}").stdout
    )
    log = heartwire.read(tmp_path / f"a{suffix}").beat_log
    np.testing.assert_allclose(log.times_s, times_s, atol=1e-4)
    np.testing.assert_array_equal(log.linked, beats.beat_log.linked)
    if suffix == ".hea":
        np.testing.assert_allclose(wfdb.rdann(str(tmp_path / "a"), "atr").sample / 1000, times_s)


@pytest.mark.parametrize("command", [["convert", "a.edf"], ["convert", "a.hwr"], ["filters"], ["spectrum"]])
def test_what_needs_the_ecg_says_so(tmp_path, command):
    (tmp_path / "in.rr").write_text("800\n820\n790\n" * 30)
    done = invoke_cli(command[0], tmp_path / "in.rr", *(tmp_path / name for name in command[1:]))
    assert done.returncode != 0
    assert "needs an ECG" in done.stderr


@pytest.mark.parametrize(("start", "seconds"), [("0:25", "0:10"), ("0:00:25.0", "10"), ("25", "10")])
def test_times_are_taken_as_they_are_printed(gapped, start, seconds):
    invoke_cli("convert", gapped, gapped.with_name("a.csv"), "--start", start, "--seconds", seconds)
    wanted = heartwire.read(gapped).samples[25 * RATE_HZ : 35 * RATE_HZ]
    np.testing.assert_array_equal(heartwire.read(gapped.with_name("a.csv")).samples, wanted)


@pytest.mark.parametrize(("start", "cause"), [("1:00", "start at 60 s"), ("1:60", "1:30"), ("soon", "1:30")])
def test_convert_and_analyze_refuse_a_start_alike(gapped, start, cause):
    for command in (["convert", gapped, gapped.with_name("a.csv")], ["analyze", gapped]):
        assert cause in invoke_cli(*command, "--start", start).stderr


def test_convert_applies_corrections_to_a_stretch_and_says_so(gapped):
    review = Review(heartwire.read(gapped))
    time_s = float(review.analysis.beat_times_s[-8])
    review.edit({"kind": "label", "time_s": time_s, "label": "V"})
    review.edit({"kind": "add-mark", "time_s": 30, "text": "stand"})
    for name, options, count in (("a", [], 2), ("b", ["--no-corrections"], 0)):
        done = invoke_cli(
            "convert", gapped, gapped.with_name(f"{name}.hea"), "--start", 25, "--json", *options
        )
        result, notes = json.loads(done.stdout), wfdb.rdann(str(gapped.with_name(name)), "atr")
        assert result["corrections"] == count
        assert any("Applied 2 corrections" in warning for warning in result["warnings"]) == bool(count)
        edited = {symbol: at / RATE_HZ + 25 for symbol, at in zip(notes.symbol, notes.sample, strict=True)}
        assert (edited.get("V"), edited.get('"')) == (
            pytest.approx((time_s, 30), abs=0.005) if count else (None, None)
        )


def test_a_coarse_signal_is_spread_over_the_counts_for_the_low_rate_coder(tmp_path):
    mv = np.round(synthetic_ecg(20, 360).mv * 200) / 200
    heartwire.write(tmp_path / "a.hwr", Recording.from_samples(mv, 360, unit="mV"), codec="holter")
    back = heartwire.read(tmp_path / "a.hwr")
    np.testing.assert_allclose(back.scale.to_mv(back.samples), mv, atol=0.02)
