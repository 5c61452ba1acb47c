import contextlib
import json
import os
import random
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import heartwire
from heartwire import HeartwireError
from heartwire.corrections import Store, corrections_path, ledger, store
from heartwire.corrections.fingerprint import Fingerprint
from heartwire.edits import Edit
from heartwire.review import Review
from tests.analysis.hearts import ecg
from tests.support import invoke_cli

GOLDEN = Path(__file__).parent / "golden"


def review_of(path, *options):
    return Review(heartwire.read(path, *options))


def delete(review, beat):
    return review.edit({"kind": "delete", "time_s": review.analysis.beat_times_s[beat]})


def test_analyze_and_convert_apply_it_and_say_so_unless_told_not_to(lab, lab_bytes):
    review = review_of(lab)
    count = review.analysis.beats
    delete(review, 5)
    review.edit({"kind": "add-mark", "time_s": 90, "text": "sit"})
    applied = json.loads(invoke_cli("analyze", lab, "--json").stdout)
    ignored = json.loads(invoke_cli("analyze", lab, "--json", "--no-corrections").stdout)
    assert (applied["beats"], applied["corrections"], len(applied["marks"])) == (count - 1, 2, 3)
    assert (ignored["beats"], ignored["corrections"], len(ignored["marks"])) == (count, 0, 2)
    assert "Applied 2 corrections" in invoke_cli("analyze", lab).stderr
    assert "Applied 2 corrections" in invoke_cli("convert", lab, lab.with_suffix(".edf")).stderr
    assert heartwire.read(lab.with_suffix(".edf")).marks[-1].text == "sit"
    assert lab.read_bytes() == lab_bytes


def test_two_viewers_keep_each_others_edits_and_undo_their_own(lab):
    one, two = review_of(lab), review_of(lab)
    first, second = delete(one, 5), delete(two, 30)
    assert (one.refresh(), one.refresh(), one.edits) == (True, False, (first, second))
    one.undo(first.id)
    assert heartwire.read(lab).corrections.edits == (second,)


def test_a_read_only_folder_sends_them_elsewhere_and_they_come_back(lab, monkeypatch):
    first = delete(review_of(lab), 5)
    writes = store._replace

    def refuse_beside(path, data):
        if path.parent == lab.parent:
            raise PermissionError(13, "Permission denied")
        writes(path, data)

    with monkeypatch.context() as patch:
        patch.setattr(store, "_replace", refuse_beside)
        review = review_of(lab)
        second = delete(review, 30)
        assert str(review.path) in review.notices[0]
        review.undo(first.id)
    assert heartwire.read(lab).corrections.edits == (second,)
    third = delete(review_of(lab), 50)
    assert ledger.parse(corrections_path(lab).read_bytes())[0].edits == [second, third]
    assert review_of(lab).notices == ()


def test_when_nothing_can_be_saved_the_edit_is_refused(lab, monkeypatch):
    def full(path, data):
        raise OSError(28, "No space left on device")

    review = review_of(lab)
    monkeypatch.setattr(store, "_replace", full)
    with pytest.raises(HeartwireError, match="No space"):
        delete(review, 5)
    assert review.analysis.corrections == 0


def test_another_content_gets_none_of_them_and_loses_none(lab, lab_bytes):
    first = delete(review_of(lab), 5)
    other = heartwire.Recording.from_samples(np.rint(ecg([900] * 40)), 250)
    heartwire.write(lab, other, force=True)
    review = review_of(lab)
    assert (review.edits, "has changed" in review.notices[0]) == ((), True)
    assert "not applied" in invoke_cli("analyze", lab).stderr
    delete(review, 3)
    lab.write_bytes(lab_bytes)
    assert heartwire.read(lab).corrections.edits == (first,)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format": "heartwire-corrections", "version": 1, "sig', "not valid JSON"),
        ('{"format": "heartwire-corrections", "version": 2}', "Update Heartwire"),
        ('{"format": "heartwire-corrections", "version": 1, "signals": [3]}', "damaged"),
        ("[]", "not a Heartwire corrections file"),
    ],
)
def test_a_file_that_cannot_be_used_is_named_and_never_written_over(lab, text, words):
    corrections_path(lab).write_text(text)
    assert words in " ".join(heartwire.read(lab).warnings)
    edit = delete(review_of(lab), 5)
    assert (corrections_path(lab).read_text(), heartwire.read(lab).corrections.edits) == (text, (edit,))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_opens_after_an_editor_has_saved_it(lab, encoding):
    edit = review_of(lab).edit({"kind": "add-mark", "time_s": 9, "text": "é"})
    path = corrections_path(lab)
    path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert heartwire.read(lab).corrections.edits == (edit,)


def test_they_follow_a_renamed_pair_a_grown_recording_and_a_corrected_rate(tmp_path):
    counts, path = ecg([800] * 60), tmp_path / "log.txt"
    np.savetxt(path, counts[:8000], "%.0f")
    time_s = delete(review_of(path, 250), 5).time_s
    renamed = tmp_path / "new.txt"
    shutil.move(corrections_path(path), corrections_path(renamed))
    np.savetxt(renamed, counts, "%.0f")
    result = heartwire.analyze(heartwire.read(renamed, 200))
    assert (result.beats, np.abs(result.beat_times_s - time_s * 1.25).min() > 0.9) == (60, True)


def test_the_fingerprint_sees_where_a_gap_is_but_not_how_samples_are_held():
    values = np.arange(3_000_000, dtype=float) % 4096
    early, late = np.insert(values, 5, np.nan), np.insert(values, 6, np.nan)
    prints = [
        Fingerprint.of(heartwire.Recording.from_samples(v, 250)) for v in (early, early.astype("f4"), late)
    ]
    assert prints[0] == prints[1] != prints[2]


def test_a_version_1_file_still_applies(tmp_path):
    shutil.copytree(GOLDEN, tmp_path, dirs_exist_ok=True)
    result = heartwire.analyze(heartwire.read(tmp_path / "v1.hwr"))
    expected_s = [0.5, 1.3, 2.1, 3.7, 4.52, 5.3, 5.7, 6.1, 6.9, 7.7, 8.5, 10.9, 11.7, 12.5]
    assert result.beat_times_s == pytest.approx(expected_s, abs=0.005)
    assert (result.beat_classes[2], result.beat_classes[6], result.corrections) == ("V", "Q", 9)
    assert [(mark.time_s, mark.text) for mark in result.marks] == [(6.5, "стоячи")]


_SAVER = """
import sys
import heartwire
from heartwire.corrections import Store
from heartwire.edits import Edit

recording = heartwire.read(sys.argv[1], 250, corrections=False)
store = Store(recording, recording.path)
for _ in range(100_000):
    edit = Edit("label", times_s=(1.0,) * 200, label="V")
    store.change(lambda stored: stored.edits.append(edit))
    print(edit.id, flush=True)
"""


def test_savers_that_race_and_are_killed_lose_at_most_the_edit_under_way(tmp_path):
    path = tmp_path / "log.txt"
    np.savetxt(path, ecg([800] * 10), "%.0f")
    rng, confirmed = random.Random(0), set()
    for _ in range(3):
        command = [sys.executable, "-c", _SAVER, os.fspath(path)]
        savers = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
        for saver in savers:
            confirmed.add(saver.stdout.readline().strip())
            time.sleep(rng.uniform(0, 0.05))
            saver.kill()
            confirmed.update(saver.communicate()[0].split())
    stored = {edit.id for edit in heartwire.read(path, 250).corrections.edits}
    assert confirmed <= stored
    assert len(stored - confirmed) <= 6


def test_a_saver_that_never_pauses_lets_another_have_its_turn(tmp_path):
    np.savetxt(path := tmp_path / "log.txt", ecg([800] * 10), "%.0f")
    recording = heartwire.read(path, 250, corrections=False)
    saving, done, saves = threading.Event(), threading.Event(), []

    def slow_change(_):
        saves.append("busy")
        saving.set()
        time.sleep(0.2)

    def keep_saving():
        while not done.is_set():
            Store(recording, path).change(slow_change)

    with ThreadPoolExecutor() as pool:
        busy = pool.submit(keep_saving)
        saving.wait(30)
        try:
            Store(recording, path).change(lambda _: saves.append("other"))
        finally:
            done.set()
        busy.result()
    assert saves.index("other") <= 5


def test_a_save_that_dies_before_its_rename_leaves_the_old_file(lab, monkeypatch):
    review = review_of(lab)
    first = delete(review, 5)

    def die(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, contextlib.suppress(KeyboardInterrupt):
        patch.setattr(os, "replace", die)
        delete(review, 30)
    assert heartwire.read(lab).corrections.edits == (first,)


@given(st.text(), st.floats(0, 1e6))
def test_any_text_and_time_read_back(text, time_s):
    edit = Edit.from_json({"kind": "add-mark", "time_s": time_s, "text": text})
    sections = [ledger.Section(Fingerprint(5, "ab"), text, 250.0, [edit], ["x"])]
    assert ledger.parse(ledger.render(sections).encode()) == sections


@given(
    st.integers(0, 600),
    st.integers(0, 8),
    st.binary(max_size=6) | st.sampled_from([b"null", b"[]", b"1e999"]),
)
def test_damage_is_a_clear_error_or_nothing(at, cut, junk):
    data = (GOLDEN / "v1.hwr.corrections.json").read_bytes()
    with contextlib.suppress(HeartwireError):
        assert all(
            isinstance(edit, Edit)
            for one in ledger.parse(data[:at] + junk + data[at + cut :])
            for edit in one.edits
        )
