"""Whatever the link does, a sample is exact and at its true time, or lies in a listed gap."""

import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heartwire
from heartwire.errors import HeartwireError
from heartwire_codec import frame
from heartwire_codec.description import Description
from tests.wire import decode_frames, ecg_counts, gap_mask, is_samples, resealed, span_of, stream_frames

WEEK = 7 * 86400 * 1000


@pytest.fixture(scope="module")
def frames():
    return stream_frames(ecg_counts(60))


@pytest.fixture(scope="module")
def clean(frames):
    return decode_frames(frames).samples


def test_a_clean_stream(frames):
    recording = decode_frames(frames)
    assert (recording.rate_hz, recording.length, recording.gaps, recording.warnings) == (1000, 60_000, (), ())
    assert recording.valid.all()
    assert np.std(recording.samples - ecg_counts(60)) < 4
    assert recording.stream.wire_bytes == sum(map(len, frames))


@pytest.mark.parametrize("codec", ["adm3", "tymchenko", "lossless"])
@pytest.mark.parametrize("seed", range(15))
def test_flipped_dropped_and_inserted_bytes_cost_only_the_frames_they_touch(codec, seed):
    sent = stream_frames(ecg_counts(60), codec=codec)
    expected = decode_frames(sent).samples.copy()
    rng = random.Random(seed)
    received = list(sent)
    for number in rng.sample(range(len(sent) - 1), 25):
        data, at = sent[number], rng.randrange(1, len(sent[number]) - 3)
        received[number] = rng.choice(
            [
                data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :],
                data[:at] + data[at + rng.randint(1, 3) :],
                data[:at] + rng.randbytes(rng.randint(1, 300)) + data[at:],
            ]
        )
        if is_samples(data):
            expected[span_of(data)] = np.nan
    recording = decode_frames(received)
    np.testing.assert_array_equal(recording.samples, expected)
    np.testing.assert_array_equal(gap_mask(recording), np.isnan(expected))
    np.testing.assert_array_equal(recording.valid, ~np.isnan(expected))
    assert {gap.reason for gap in recording.gaps} == {"lost frames"}


def test_lost_first_and_last_frames_are_gaps(frames, clean):
    recording = decode_frames(frames[3:-3] + frames[-1:])
    assert [gap.start_s for gap in recording.gaps] == [0, frame.index_of(frames[-3]) / 1000]
    np.testing.assert_array_equal(recording.samples[recording.valid], clean[recording.valid])


def test_a_late_joiner_keeps_the_frames_before_the_first_description(frames, clean):
    assert is_samples(frames[50])
    recording = heartwire.decode(b"".join(frames[49:])[7:])
    np.testing.assert_array_equal(recording.samples, clean[frame.index_of(frames[50]) :])


@pytest.mark.parametrize("seed", range(5))
def test_repeated_and_reordered_frames_change_nothing(frames, clean, seed):
    rng = random.Random(seed)
    arrivals = [
        (at + rng.uniform(0, 6), data) for at, data in enumerate(frames) for _ in range(rng.randint(1, 2))
    ]
    recording = decode_frames(data for _, data in sorted(arrivals))
    np.testing.assert_array_equal(recording.samples, clean)


@pytest.mark.parametrize("next_id", [1, 2, 33], ids=["same id", "next id", "same tag"])
@pytest.mark.parametrize("description_lost", [False, True])
def test_a_restart_is_a_gap(frames, clean, next_id, description_lost):
    after = stream_frames(ecg_counts(20, seed=1), stream_id=next_id)
    recording = decode_frames([*frames[:-1], frames[1][:30], b"rst:0x1\r\n", *after[description_lost:]])
    assert [(gap.start_s, gap.reason) for gap in recording.gaps] == [(60, "restart")]
    np.testing.assert_array_equal(recording.samples[recording.valid], [*clean, *decode_frames(after).samples])
    assert recording.stream.restarts == 1
    assert "guess" in recording.warnings[0]


def test_a_change_of_codec_goes_on_in_the_same_recording(frames):
    recording = decode_frames(frames + stream_frames(ecg_counts(5), codec="lossless", stream_id=2))
    np.testing.assert_array_equal(recording.samples[-5000:], ecg_counts(5))


def test_the_index_may_wrap(frames, clean):
    recording = decode_frames(resealed(data, shift=-30_100) for data in frames)
    np.testing.assert_array_equal(recording.samples, clean)


def test_lead_off_is_invalid_but_no_gap_and_missed_ticks_are_named(frames):
    changed = [*frames[:2], resealed(frames[2], flags=frame.LEAD_OFF_PLUS), frames[3]]
    recording = decode_frames([*changed, resealed(frames[5], flags=frame.RESUMED), *frames[6:]])
    off, lost = span_of(frames[2]), span_of(frames[4])
    assert recording.lead_off_spans.tolist() == [[off.start, off.stop]]
    assert [(gap.start_s, gap.reason) for gap in recording.gaps] == [(lost.start / 1000, "missed ticks")]


@pytest.mark.parametrize("shift", [10**6, WEEK, -(10**5), 2**29])
@pytest.mark.parametrize("number", [1, 70, -2])
def test_a_wild_index_in_a_sound_frame_is_left_out(frames, clean, shift, number):
    received = list(frames)
    received[number] = resealed(frames[number], shift)
    recording = decode_frames(received)
    assert recording.length == len(clean)
    assert recording.valid.sum() == len(clean) - frame.count_of(frames[number])
    assert "stray sample index" in recording.warnings[0]


def test_a_week_long_gap_takes_no_memory(frames, clean):
    tracemalloc.start()
    recording = decode_frames(frames[:100] + [resealed(data, WEEK) for data in frames[100:]])
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 20e6
    assert [gap.duration_s for gap in recording.gaps] == [WEEK / 1000]
    np.testing.assert_array_equal(np.concatenate([part.samples for part in recording.parts]), clean)
    with pytest.raises(HeartwireError, match="168 hours of gaps"):
        _ = recording.samples


def test_frames_after_a_long_outage_need_no_new_description(frames, clean):
    recording = decode_frames(frames[:5] + [resealed(data, 100_000) for data in frames[5:9]])
    np.testing.assert_array_equal(recording.samples[recording.valid], clean[: span_of(frames[8]).stop])


def test_a_malformed_body_in_a_sound_frame_is_a_gap(frames):
    recording = decode_frames([*frames[:4], resealed(frames[4], body=b"\x00"), *frames[5:]])
    assert np.flatnonzero(gap_mask(recording))[0] == frame.index_of(frames[4])


def test_several_nodes_are_kept_apart(frames, clean):
    other = stream_frames(ecg_counts(20, seed=1), node_id=4)
    data = b"".join(sorted(frames + other, key=frame.index_of))
    np.testing.assert_array_equal(heartwire.decode(data).samples, clean)
    assert "1 (node 4)" in heartwire.decode(data).warnings[0]
    np.testing.assert_array_equal(heartwire.decode(data, "node 4").samples, decode_frames(other).samples)
    with pytest.raises(HeartwireError, match="Choose from"):
        heartwire.decode(data, 5)


def test_what_cannot_be_decoded_says_why(frames):
    future = bytearray(50)
    length = Description(0, 1, 1000, 99, ()).write_frame(future, 0)
    for data, cause in [
        (b"", "no Heartwire samples"),
        (b"hello" * 100, "no Heartwire samples"),
        (b"".join(frames[1:5]), "no stream description"),
        (future[:length] + frames[1], "number 99 is unknown"),
        ("text", "takes bytes"),
    ]:
        with pytest.raises(HeartwireError, match=cause):
            heartwire.decode(data)


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(0, 24), st.integers(0, frame.INDEX_MASK) | st.integers(0, 2000)), max_size=30
    )
)
def test_any_order_of_sound_frames_gives_a_consistent_recording(frames, moves):
    recording = decode_frames([*frames[:2], *(resealed(frames[number], shift) for number, shift in moves)])
    present = sum(int(np.isfinite(part.samples).sum()) for part in recording.parts)
    assert present + sum(round(gap.duration_s * 1000) for gap in recording.gaps) == recording.length
