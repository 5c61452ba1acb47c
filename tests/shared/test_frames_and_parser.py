import pytest
from hypothesis import given
from hypothesis import strategies as st

from heartwire_codec import frame
from heartwire_codec.description import Description
from heartwire_codec.parser import FrameParser

BOOT_TEXT = b"ets Jul 29 2019 12:21:46\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"

bodies = st.binary(max_size=frame.MAX_BODY_BYTES)
indices = st.integers(0, frame.INDEX_MASK)
frames = st.builds(frame.build, st.just(frame.SAMPLES), st.integers(0, 255), indices, indices, bodies)
junk = st.binary(max_size=40) | st.sampled_from([BOOT_TEXT, b"\xa7", b"\xa7\x11\xfa", b"\xa7\x11\x0d"])


def test_crc_has_the_catalogue_check_value():
    assert frame.crc24(b"123456789", 0, 9, frame.CRC_TABLE) == 0x21CF02


def test_layout_is_the_documented_one():
    buffer = bytearray(10) + b"\x03\x0a\x0d" + bytes(3)
    flags = frame.LEAD_OFF_MINUS | frame.RESUMED
    assert frame.seal(buffer, frame.SAMPLES, 7, 0x1234_5673, 0x0102_0304, 600, flags, 3) == 16
    assert buffer[:13].hex(" ") == "a7 11 10 07 04 03 02 81 57 9e 03 0a 0d"


@given(st.integers(0, 255), indices, indices, st.integers(1, 1024), st.integers(0, 7), bodies)
def test_every_field_reads_back(node_id, stream_id, index, count, flags, body):
    buffer = bytearray(frame.HEADER_BYTES) + body + bytes(frame.CRC_BYTES)
    frame.seal(buffer, frame.MESSAGE, node_id, stream_id, index, count, flags, len(body))
    (data,) = FrameParser().feed(bytes(buffer))
    readers = frame.node_of, frame.tag_of, frame.index_of, frame.count_of, frame.flags_of, frame.body_of
    assert [read(data) for read in readers] == [node_id, stream_id % 32, index, count, flags, body]


@given(indices, st.integers(0, 5000))
def test_the_index_wraps_at_30_bits(index, count):
    for start in (index, frame.INDEX_MASK - index % 5000):
        assert frame.advance_index(start, count) == (start + count) % 2**30


@given(st.lists(st.tuples(junk, frames), max_size=6), st.integers(1, 300))
def test_any_chunking_and_any_junk_between_give_the_same_frames(pairs, chunk_bytes):
    data = b"".join(before + sound for before, sound in pairs)
    parser = FrameParser()
    found, skipped = [], b""
    for start in range(0, len(data) + 1, chunk_bytes):
        found += parser.feed(data[start : start + chunk_bytes], final=start + chunk_bytes > len(data))
        skipped += parser.skipped
    assert found == [sound for _, sound in pairs]
    assert skipped == b"".join(before for before, _ in pairs)


def test_every_flipped_bit_and_every_cut_costs_only_its_own_frame():
    first, middle, last = (frame.build(frame.SAMPLES, 0, 1, index, bytes(range(40))) for index in range(3))
    damaged = [middle[:cut] for cut in range(len(middle))] + [middle[cut:] for cut in range(1, len(middle))]
    for bit in range(8 * len(middle)):
        damaged.append((int.from_bytes(middle) ^ 1 << bit).to_bytes(len(middle)))
    for broken in damaged:
        assert FrameParser().feed(first + broken + last, final=True) == [first, last]


def test_a_frame_is_given_with_its_last_byte():
    data = frame.build(frame.SAMPLES, 0, 1, 0, b"abc")
    parser = FrameParser()
    assert parser.feed(BOOT_TEXT + data[:-1]) == []
    assert parser.feed(data[-1:]) == [data]


@given(st.lists(st.integers(0, 0xFFFF), max_size=104))
def test_a_description_reads_back(words):
    sent = Description(3, frame.INDEX_MASK, 500, 6, tuple(words))
    sent.nv_per_count, sent.late_ticks, sent.worst_late_us = 732, 0x1_0005, 10**6
    buffer = bytearray(frame.MAX_FRAME_BYTES)
    length = sent.write_frame(buffer, 99)
    assert length == sent.frame_bytes()
    got = Description.from_frame(bytes(buffer[:length]))
    assert vars(got) == vars(sent) | {"late_ticks": 5, "worst_late_us": 0xFFFF}


@pytest.mark.parametrize("body", [b"", bytes(27), bytes(28), bytes(29)])
def test_a_malformed_description_is_refused(body):
    with pytest.raises(ValueError, match="malformed"):
        Description.from_frame(frame.build(frame.DESCRIPTION, 0, 0, 0, body))


def test_each_flag_has_the_bit_that_the_wire_format_gives_it():
    for flag, byte, bit in (frame.LEAD_OFF_PLUS, 7, 6), (frame.LEAD_OFF_MINUS, 7, 7), (frame.RESUMED, 9, 2):
        buffer = bytearray(frame.MAX_FRAME_BYTES)
        frame.seal(buffer, frame.SAMPLES, 0, 0, 0, 1, flag, 0)
        assert int.from_bytes(buffer[4:10], "little") == 1 << 8 * (byte - 4) + bit
