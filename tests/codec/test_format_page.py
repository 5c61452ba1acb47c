"""docs/coder-formats.md is enough to build a decoder, and its tables are those of the code."""

import re
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heartwire
from heartwire.codec import CODEC_NAMES, CodecSettings, decode_bodies, parameters_of
from heartwire_codec import frame, registry
from heartwire_codec.parser import FrameParser
from tests.codec import page_decoder
from tests.codec.strategies import rates, settings_of, signals
from tests.vectors.suite import CASES
from tests.wire import is_samples

PAGE = Path(__file__).parents[2] / "docs" / "coder-formats.md"


def bodies_of(wire):
    frames = filter(is_samples, FrameParser().feed(wire, final=True))
    return [(frame.body_of(one), frame.count_of(one)) for one in frames]


def by_the_page(coder, body, count):
    try:
        return page_decoder.decode(coder.codec_id, coder.words, body, count)
    except page_decoder.MalformedError:
        return None


def by_heartwire(coder, body, count):
    out = np.empty(count, np.float32)
    [sound] = decode_bodies(coder, np.frombuffer(body, np.uint8), [0], [len(body)], [count], [0], out)
    return out.tolist() if sound else None


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_page_decodes_the_vectors(case):
    scale = 2 ** registry.decoder_module(case.codec_id).FRACTION_BITS
    values = [
        int(scale * value) for one in bodies_of(case.expected.frames) for value in by_the_page(case, *one)
    ]
    assert zlib.crc32(struct.pack(f"<{len(values)}i", *values)) == case.expected.decoded_crc32


@pytest.mark.parametrize("name", CODEC_NAMES)
@settings(max_examples=30)
@given(data=st.data(), rate_hz=rates, samples=signals(100), flips=st.lists(st.integers(0, 1999), max_size=8))
def test_the_page_and_heartwire_agree_on_sound_and_on_damaged_bodies(name, data, rate_hz, samples, flips):
    coder = data.draw(settings_of(name))
    body, count = bodies_of(heartwire.encode(samples, rate_hz, name, **coder.params))[-1]
    assert by_the_page(coder, body, count) == by_heartwire(coder, body, count) is not None
    damaged = [body[:-1], body + b"\0"]
    for flip in flips:
        number = int.from_bytes(body, "little") ^ 1 << flip % (8 * len(body))
        damaged.append(number.to_bytes(len(body), "little"))
    for other in damaged:
        assert by_the_page(coder, other, count) == by_heartwire(coder, other, count)


def test_the_pages_examples_are_what_the_coders_make():
    rows = re.findall(
        r"^\| `(\w+)` \| `([0-9a-f ]+)` \| ([\d. ]+) \|$", PAGE.read_text("utf-8"), re.MULTILINE
    )
    assert [name for name, _, _ in rows] == ["adm3", "tymchenko", "bounded", "lossless"]
    for name, body, decoded in rows:
        [made] = bodies_of(heartwire.encode([2048, 2050, 2057, 2070, 2600, 2610], 1000, name))
        assert made == (bytes.fromhex(body), 6)
        assert by_the_page(CodecSettings.make(name), *made) == [float(value) for value in decoded.split()]


def test_the_pages_tables_are_current():
    page = PAGE.read_text("utf-8")
    for a, b, c in page_decoder.TRACKER_PARABOLAS:
        assert f"round({a} {b:+}*r {c:+}*r^2)" in re.sub(r"([+-]) ", r"\1", page)
    for name in CODEC_NAMES:
        coder = CodecSettings.make(name)
        names = ", ".join(f"`{parameter.name}`" for parameter in parameters_of(name)) or "none"
        assert (
            f"| {coder.codec_id} | `{name}` | {names} | {' '.join(map(str, coder.words)) or 'none'} |" in page
        )
