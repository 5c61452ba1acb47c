from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heartwire.formats import LineParser
from tests.formats.samples import COUNTS

CAPTURE = b"12\r\n512\r\nECG:515\r\nBPM: 72\r\n!\r\n5\xff7\r\n" + b"7" * 300 + b"\r\n-1.5\r\n52"


@given(st.lists(st.integers(0, len(CAPTURE)), max_size=12))
def test_any_chunks_give_the_same_samples(cuts):
    parser, edges = LineParser(), [0, *sorted(cuts), len(CAPTURE)]
    values, lead_off = zip(*(parser.feed(CAPTURE[a:b]) for a, b in pairwise(edges)), strict=True)
    np.testing.assert_array_equal(np.concatenate(values), [512, 515, np.nan, np.nan, -1.5])
    assert np.concatenate(lead_off).tolist() == [False, False, True, False, False]
    assert parser.skipped_lines == 2


def test_boot_text_takes_no_time():
    values, _ = LineParser().feed(b"rst:0x1 (POWERON_RESET)\n\xfe\x80\nload:0x3fff0030,len:1344\n500\n501\n")
    assert values.tolist() == [500, 501]


@pytest.mark.parametrize(
    "line",
    [
        "{ms},{v}",
        "0 4095 {v}",
        "{ms}\t{v}\t0\t0",
        "Min:0,Max:4095,ECG:{v}",
        "ECG Value: {v} | BPM: 72",
        '{{"t":{ms},"adc":{v}}}',
        "{v} mV",
        ">ecg:{v}\n>filtered:7",
        "{v}\nThreshold: 550",
    ],
)
def test_the_ecg_is_found_among_other_numbers(line):
    text = "".join(line.format(ms=900 + 4 * at, v=count) + "\n" for at, count in enumerate(COUNTS[:300]))
    values, _ = LineParser().feed(text.encode())
    np.testing.assert_array_equal(values[-295:], COUNTS[5:300])
