"""The board's encoder: blocks of any size, gaps, lead-off and the index's wrap."""

from array import array

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heartwire.codec import CodecSettings, encode_described
from heartwire_codec import frame
from heartwire_codec.description import Description
from heartwire_codec.encoder import StreamEncoder
from heartwire_codec.parser import FrameParser
from tests.codec import page_decoder
from tests.codec.strategies import rates, settings_of, signals
from tests.wire import ecg_counts, is_samples


def pushed(coder, blocks, rate_hz=1000, first_index=0):
    """The frames for `blocks` of (samples, index) or (samples, index, lead-off flags)."""
    frames = []
    encoder = StreamEncoder(
        coder.codec_id, coder.words, rate_hz, 0, 0, lambda buffer, size: frames.append(bytes(buffer[:size]))
    )
    encoder.frame_index = first_index
    for samples, *rest in blocks:
        encoder.push(array("H", samples), len(samples), *rest)
    encoder.flush()
    return frames


def headers(frames):
    return [(frame.index_of(one), frame.count_of(one), frame.flags_of(one)) for one in frames]


def samples_in(coder, one):
    return page_decoder.decode(coder.codec_id, coder.words, frame.body_of(one), frame.count_of(one))


@pytest.mark.parametrize("name", ["adm3", "tymchenko", "bounded", "lossless"])
@settings(max_examples=30)
@given(data=st.data(), rate_hz=rates, samples=signals(400), size=st.integers(1, 300))
def test_blocks_of_any_size_give_the_hosts_bytes(name, data, rate_hz, samples, size):
    coder = data.draw(settings_of(name))
    wire = encode_described(samples, Description(0, 0, rate_hz, coder.codec_id, coder.words))
    blocks = [(samples[at : at + size], at) for at in range(0, len(samples), size)]
    assert pushed(coder, blocks, rate_hz) == list(filter(is_samples, FrameParser().feed(wire, final=True)))


@pytest.mark.parametrize("name", ["adm3", "lossless"])
def test_a_gap_closes_the_frame_and_the_next_starts_on_the_signal(name):
    coder = CodecSettings.make(name)
    frames = pushed(coder, [([500] * 100, 0), ([3500] * 50, 130)])
    assert headers(frames) == [(0, 100, 0), (130, 50, frame.RESUMED)]
    assert samples_in(coder, frames[1]) == [3500] * 50


def test_no_frame_spans_a_change_of_lead_off():
    blocks = [([9] * 10, 0, 0), ([9] * 300, 10, frame.LEAD_OFF_PLUS), ([9] * 10, 310, 0)]
    expected = [(0, 10, 0), (10, 256, frame.LEAD_OFF_PLUS), (266, 44, frame.LEAD_OFF_PLUS), (310, 10, 0)]
    assert headers(pushed(CodecSettings.make(), blocks)) == expected


def test_the_wrap_of_the_index_is_no_gap():
    start = frame.INDEX_MASK - 99
    frames = pushed(CodecSettings.make(), [([9] * 100, start), ([9] * 200, 0)], first_index=start)
    assert headers(frames) == [(start, 256, 0), (156, 44, 0)]


def test_bits_above_the_twelfth_are_dropped():
    coder, counts = CodecSettings.make(), ecg_counts(1)
    assert pushed(coder, [(counts | np.uint16(0x4000), 0)]) == pushed(coder, [(counts, 0)])


@pytest.mark.parametrize("name", ["adm3", "bounded"])
@settings(max_examples=25)
@given(
    data=st.data(), pieces=st.lists(st.tuples(signals(100), st.integers(0, 2), st.integers(0, 1)), max_size=6)
)
def test_short_frames_decode_and_cover_every_sample(name, data, pieces):
    coder, blocks, index = data.draw(settings_of(name)), [], 0
    for samples, gap, lead_off in pieces:
        blocks.append((samples, index + gap, lead_off))
        index += gap + len(samples)
    decoded = [
        frame.index_of(one) + n for one in pushed(coder, blocks) for n, _ in enumerate(samples_in(coder, one))
    ]
    assert decoded == [start + n for samples, start, _ in blocks for n in range(len(samples))]


@pytest.mark.parametrize(
    ("codec_id", "words", "complaint"),
    [
        (0, (), "unknown codec"),
        (6, (), "takes 1"),
        (6, (256,), "from 0 to 255"),
        (6, (4.0,), "whole numbers"),
    ],
)
def test_settings_that_a_kernel_could_not_survive_are_refused(codec_id, words, complaint):
    with pytest.raises(ValueError, match=complaint):
        StreamEncoder(codec_id, words, 1000, 0, 0, print)
