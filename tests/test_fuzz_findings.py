"""What `tools.fuzz` has found, and that its targets and seeds still run."""

import io
import struct
import zlib

import numpy as np
import pytest
from scipy.io import savemat

import heartwire
from heartwire.stream import plain
from heartwire_codec import frame
from heartwire_codec.description import Description
from tests.wire import resealed
from tools.fuzz.seeds import seeds
from tools.fuzz.targets import TARGETS


@pytest.mark.parametrize("target", TARGETS)
def test_each_target_passes_its_own_checks_on_its_seeds(target):
    inputs = seeds(target)
    assert len(inputs) >= 10
    for data in inputs:
        TARGETS[target](data)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("element_type", [0, 8, 14, 200])
def test_a_mat_file_with_an_unknown_element_type_is_refused(tmp_path, compressed, element_type):
    saved = io.BytesIO()
    savemat(saved, {"val": np.arange(32.0)})
    header, variable = saved.getvalue()[:128], saved.getvalue()[128:]
    variable = variable.replace(struct.pack("<II", 9, 256), struct.pack("<II", element_type, 256))
    if compressed:
        variable = struct.pack("<II", 15, len(zlib.compress(variable))) + zlib.compress(variable)
    (tmp_path / "a.mat").write_bytes(header + variable)
    with pytest.raises(heartwire.HeartwireError, match="val is damaged"):
        heartwire.read(tmp_path / "a.mat", 250)


def test_our_own_csv_heading_over_a_column_of_words_is_refused(tmp_path):
    rows = "".join(f"{row / 250},word,0,\n" for row in range(30))
    (tmp_path / "a.csv").write_text("time_s,ecg_counts,lead_off,mark\n" + rows)
    with pytest.raises(heartwire.HeartwireError, match="No column looks like a signal"):
        heartwire.read(tmp_path / "a.csv")


def test_a_frame_of_printed_numbers_that_holds_nan_is_a_gap():
    description = Description(0, 1, 100, plain.CODEC_ID, plain.rate_words(100))
    head = bytearray(description.frame_bytes())
    description.write_frame(head, 0)
    first, second, third = plain.plain_frames(description, 0, np.ones(150, np.float32), np.zeros(150, bool))
    spoilt = resealed(second, body=b"\xff" * 4 + frame.body_of(second)[4:])
    recording = heartwire.decode(bytes(head) + first + spoilt + third)
    assert [round(gap.start_s * 100) for gap in recording.gaps] == [frame.index_of(second)]
    assert np.isfinite(recording.samples[recording.valid]).all()
