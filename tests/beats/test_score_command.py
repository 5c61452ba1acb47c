import json

import numpy as np
import pytest
import wfdb

from heartwire.beats.database import read_labels
from heartwire.errors import HeartwireError
from heartwire.formats.wfdb.annotations import BEAT, NOTE, Annotation, pack_annotations
from heartwire.signals import ecg_from_beats
from tests.support import invoke_cli

RATE_HZ = 128


def write_record(folder, name, seconds, labels_s, annotator="atr"):
    """A beat at each half second past the second in channel 0, and a flat channel 1."""
    mv = ecg_from_beats(np.arange(0.5, seconds), seconds, RATE_HZ)
    counts = np.column_stack([np.rint(200 * mv), 0 * mv]).astype(np.int16)
    layout = {"fmt": ["16"] * 2, "adc_gain": [200] * 2, "baseline": [0] * 2}
    wfdb.wrsamp(name, RATE_HZ, ["mV"] * 2, ["V5", "II"], d_signal=counts, write_dir=str(folder), **layout)
    samples = np.rint(np.array(labels_s) * RATE_HZ).astype(int)
    wfdb.wrann(name, annotator, samples, ["N"] * len(samples), write_dir=str(folder))


@pytest.fixture
def database(tmp_path):
    write_record(tmp_path, "long", 310, np.arange(2.5, 310))
    write_record(tmp_path, "short", 10, sorted([*np.arange(0.5, 10), 5]))
    return tmp_path


def counts(figures):
    return figures["found"], figures["false"], figures["missed"]


def test_each_record_and_the_pool_are_scored(database):
    result = json.loads(invoke_cli("score", database, "--json").stdout)
    assert {each["record"]: counts(each) for each in result["records"]} == {
        "long": (308, 2, 0),
        "short": (10, 0, 1),
    }
    assert counts(result["pooled"]) == (318, 2, 1)
    assert result["pooled"]["f1_percent"] == pytest.approx(100 * 636 / 639)


def test_the_table_ends_with_the_pool(database):
    done = invoke_cli("score", database)
    rows = [line.split() for line in done.stdout.splitlines()]
    assert done.returncode == 0
    assert ["Pooled", "319", "318", "2", "1", "99.69", "99.38", "99.53"] in rows


def test_ec57_skips_five_minutes_and_names_a_record_that_is_shorter(database):
    done = invoke_cli("score", database, "--ec57", "--json")
    assert counts(json.loads(done.stdout)["pooled"]) == (10, 0, 0)
    assert done.returncode == 1
    assert "Record short is left out" in done.stderr


@pytest.mark.parametrize("name", ["short", "short.hea", "short.dat"])
def test_one_record_and_one_channel_can_be_chosen(database, name):
    pooled = json.loads(invoke_cli("score", database / name, "--channel", "II", "--json").stdout)["pooled"]
    assert counts(pooled) == (0, 0, 11)
    assert pooled["precision_percent"] is None


def test_the_reference_method_can_be_chosen(database):
    default, reference = (
        json.loads(invoke_cli("score", database / "short", "--json", *options).stdout)
        for options in ([], ["--method", "reference"])
    )
    assert reference["method"] == "reference"
    assert reference["pooled"] != default["pooled"]


def test_other_label_files_are_offered(tmp_path):
    write_record(tmp_path, "a", 10, np.arange(0.5, 10), "qrs")
    assert "--annotator: qrs" in invoke_cli("score", tmp_path).stderr
    pooled = json.loads(invoke_cli("score", tmp_path, "--annotator", "qrs", "--json").stdout)["pooled"]
    assert counts(pooled) == (10, 0, 0)


@pytest.mark.parametrize("name", ["", "absent"])
def test_a_place_without_records_is_refused(tmp_path, name):
    done = invoke_cli("score", tmp_path / name)
    assert (done.returncode, done.stdout) == (1, "")
    assert "no WFDB record" in done.stderr


@pytest.mark.parametrize("content", [b"", b"\x05\x04\x05", b"time,label\n1,N\n ", b"\0\0", b"\x00\xec\0\0"])
def test_a_damaged_label_file_spoils_only_its_record(database, content):
    (database / "short.atr").write_bytes(content)
    done = invoke_cli("score", database, "--json")
    assert done.returncode == 1
    assert "short.atr" in done.stderr
    assert counts(json.loads(done.stdout)["pooled"]) == (308, 2, 0)


def test_labels_keep_beats_and_flutter_apart_at_their_own_rate(tmp_path):
    wfdb.wrann("a", "atr", np.arange(1, 8) * 1000, list("N+[]V~["), fs=1000, write_dir=str(tmp_path))
    labels = read_labels(tmp_path / "a.atr", 250)
    assert labels.beats_s.tolist() == [1, 5]
    assert labels.flutter_s.tolist() == [[3, 4], [7, np.inf]]


def test_labels_count_frames_where_a_channel_has_several_samples_in_each(tmp_path):
    beats_s = np.arange(0.5, 20)
    counts = np.rint(200 * ecg_from_beats(beats_s, 20, 4 * RATE_HZ))
    counts.astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text(f"a 1 {RATE_HZ} {20 * RATE_HZ}\na.dat 16x4 200\n")
    (tmp_path / "a.atr").write_bytes(pack_annotations(Annotation(int(s * RATE_HZ), BEAT) for s in beats_s))
    pooled = json.loads(invoke_cli("score", tmp_path, "--json").stdout)["pooled"]
    assert (pooled["found"], pooled["false"], pooled["missed"]) == (20, 0, 0)


def test_a_record_of_beat_times_alone_is_not_scored_against_itself(tmp_path):
    (tmp_path / "a.hea").write_text(f"a 0 {RATE_HZ}\n")
    (tmp_path / "a.atr").write_bytes(pack_annotations(Annotation(100 * n, BEAT) for n in range(1, 50)))
    done = invoke_cli("score", tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert "no signal" in done.stderr


def test_a_note_of_the_labelling_program_is_passed_over(tmp_path):
    notes = [Annotation(0, NOTE, "## gqrs -r a"), Annotation(500, BEAT)]
    (tmp_path / "a.qrs").write_bytes(pack_annotations(notes))
    assert read_labels(tmp_path / "a.qrs", 250).beats_s.tolist() == [2]


def test_a_label_file_without_beats_is_refused(tmp_path):
    wfdb.wrann("a", "atr", np.array([5]), ["+"], write_dir=str(tmp_path))
    with pytest.raises(HeartwireError, match="labels no beats"):
        read_labels(tmp_path / "a.atr", 250)
