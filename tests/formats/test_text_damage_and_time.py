"""Captures that are cut, spoilt, jittery or ambiguous."""

from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from heartwire import HeartwireError
from heartwire.formats.request import Request
from heartwire.formats.text.read import read_text
from heartwire.recording import Scale
from tests.formats.samples import COUNTS, MV, RATE_HZ, START, clock, comma, lines
from tests.wire import ecg_counts

PLAIN = lines(lambda at, v: v)
TIMED = lines(lambda at, v: f"{50_000 + at * 4},{v}")
MONITOR = lines(lambda at, v: f"{clock(at)} -> {v}")


def gaps_of(recording):
    return [(round(gap.start_s, 3), round(gap.duration_s, 3)) for gap in recording.gaps]


@pytest.mark.parametrize(
    "text",
    [PLAIN, TIMED, MONITOR, lines(lambda at, v: f"ECG:{v}")],
    ids=["plain", "timed", "monitor", "label"],
)
def test_a_capture_cut_at_any_byte_gives_only_true_samples(text):
    line_chars = text.index("\n") + 1
    for cut in range(1, line_chars + 1):
        front = read_text(text[cut:].encode(), Request(RATE_HZ)).samples
        back = read_text(text[:-cut].encode(), Request(RATE_HZ)).samples
        assert min(len(front), len(back)) >= len(COUNTS) - 1
        np.testing.assert_array_equal(front, COUNTS[-len(front) :], f"{cut} cut from the front")
        np.testing.assert_array_equal(back, COUNTS[: len(back)], f"{cut} cut from the back")


def test_a_row_cut_inside_its_last_number(read_saved):
    recording = read_saved(",".join(map(str, COUNTS))[:-2], RATE_HZ)
    np.testing.assert_array_equal(recording.samples, COUNTS[:-1])
    assert "cut off" in recording.warnings[0]


def test_noise_from_a_wrong_baud_rate_before_the_samples(read_saved):
    noise = np.random.default_rng(0).bytes(300).replace(b"\n", b"").replace(b"\r", b"")
    np.testing.assert_array_equal(read_saved(noise + b"\n" + PLAIN.encode(), RATE_HZ).samples, COUNTS)


@pytest.mark.parametrize(
    "spell",
    [
        lambda at, v, off: "!" if off else v,
        lambda at, v, off: f"{clock(at)} -> {'!' if off else v}",
        lambda at, v, off: f"{at * 4},{'!' if off else v}",
        lambda at, v, off: "!" if off else f"{at * 4},{v}",
        lambda at, v, off: "Leads off!" if off else f"ECG:{v}",
        lambda at, v, off: ("" if at else "ecg,LO+,LO-\n") + f"{v},0,{int(off)}",
        lambda at, v, off: ("" if at else "ecg;valid\n") + f"{v};{not off}",
    ],
)
@pytest.mark.parametrize("span", [(500, 750), (0, 900), (1400, 1500)])
def test_lead_off_keeps_its_time(read_saved, spell, span):
    recording = read_saved(lines(lambda at, v: spell(at, v, span[0] <= at < span[1])), RATE_HZ)
    assert (recording.lead_off_spans.tolist(), recording.gaps) == ([list(span)], ())
    np.testing.assert_array_equal(recording.samples[recording.valid], COUNTS[recording.valid])


@pytest.mark.parametrize("cell", ["nan", "NaN", "NA", "#N/A", '""', "null", "20\ufffd9", "20.4.9"])
def test_a_missing_or_spoilt_value_is_a_gap(read_saved, cell):
    recording = read_saved(lines(lambda at, v: cell if at == 500 else v), RATE_HZ)
    assert (gaps_of(recording), recording.length) == ([(2, 0.004)], len(COUNTS))


def test_two_lines_run_together_are_no_sample(read_saved):
    recording = read_saved(TIMED.replace("\n52000,", "52000,"))
    assert gaps_of(recording) == [(1.996, 0.008)]
    np.testing.assert_array_equal(recording.samples[recording.valid], COUNTS[recording.valid])


def test_a_heading_repeated_by_an_appending_logger(read_saved):
    recording = read_saved("ms,ecg\n" + TIMED.replace("\n52000,", "\nms,ecg\n52000,"))
    np.testing.assert_array_equal(recording.samples, COUNTS)


@pytest.mark.parametrize("first_ms", [0, 9_000_000])
def test_times_that_start_over_are_a_restart(read_saved, first_ms):
    times_ms = np.concatenate([first_ms + np.arange(900) * 4, np.arange(600) * 4])
    recording = read_saved(lines(lambda at, v: f"{times_ms[at]},{v}", head="millis,ecg\n"))
    assert [(gap.start_s, gap.reason) for gap in recording.gaps] == [(3.6, "restart")]
    np.testing.assert_array_equal(recording.samples[recording.valid], COUNTS)


@pytest.mark.parametrize("modulus", [16, 256, 10**9])
def test_a_counter_shows_lost_rows(read_saved, modulus):
    rows = [f"{at % modulus},{v}\n" for at, v in enumerate(COUNTS) if not 600 <= at < 605]
    assert gaps_of(read_saved("seq,ecg\n" + "".join(rows), RATE_HZ)) == [(2.4, 0.02)]


def in_bursts(times_s, rng):
    reads_s = np.cumsum(rng.uniform(0.025, 0.05, 1000))
    return reads_s[np.searchsorted(reads_s, times_s)]


CLOCKS = {
    "jitter": lambda times_s, rng: times_s + rng.uniform(-0.3, 0.3, len(times_s)) * times_s[1],
    "late": lambda times_s, rng: np.maximum.accumulate(times_s + rng.exponential(0.002, len(times_s))),
    "milliseconds": lambda times_s, rng: np.floor(times_s * 1000 + 1e-6) / 1000,
    "Windows ticks": lambda times_s, rng: np.ceil(times_s * 64) / 64,
    "bursts": in_bursts,
}


@pytest.mark.parametrize("clock_name", CLOCKS)
@settings(max_examples=8)
@given(st.sampled_from([100, 250, 360, 500, 860]), st.sampled_from([0, 0.15, 0.5, 3]), st.integers(0, 999))
@example(250, 0.15, 350)  # a very late stamp just before the hole
def test_jittery_times_give_the_rate_and_only_true_holes(clock_name, rate_hz, hole_s, seed):
    counts = np.asarray(ecg_counts(10, rate_hz))
    times_s = np.arange(len(counts)) / rate_hz
    kept = (times_s < 4) | (times_s >= 4 + hole_s)
    stamps_s = CLOCKS[clock_name](times_s, np.random.default_rng(seed))[kept] + 100
    text = lines(lambda at, v: f"{stamps_s[at]:.6f},{v}", counts[kept], "time,ecg\n")
    recording = read_text(text.encode(), Request())
    assert recording.rate_hz == pytest.approx(rate_hz, rel=0.003)
    assert gaps_of(recording) == ([pytest.approx((4, hole_s), abs=0.06)] if hole_s else [])
    np.testing.assert_array_equal(recording.samples[recording.valid], counts[kept])


def test_a_hole_of_a_week_takes_no_memory(read_saved):
    recording = read_saved(lines(lambda at, v: f"{at / 250 + 604_800 * (at >= 750)},{v}", head="t_s,ecg\n"))
    assert [len(part.samples) for part in recording.parts] == [750, 750]
    assert gaps_of(recording) == [(3, 604_800)]


def test_start_times(read_saved):
    assert read_saved(lines(lambda at, v: f"{clock(at, '%d/%m/%Y %H:%M:%S.%f')},{v}")).start_time == START
    unix = read_saved(lines(lambda at, v: f"{1_741_978_801_000 + at * 4},{v}"))
    assert unix.start_time == datetime(2025, 3, 14, 19, 0, 1, tzinfo=UTC)
    doubtful = read_saved(lines(lambda at, v: f"01/02/2025 {clock(at)},{v}"))
    assert doubtful.start_time is None
    assert "day or month first" in doubtful.warnings[0]


def test_the_file_s_rate_overrules_the_option_aloud(read_saved):
    recording = read_saved("ms,ecg\n" + TIMED, 500)
    assert recording.rate_hz == 250
    assert "instead of --rate 500" in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "values", "unit", "scale"),
    [
        ("ECG (mV)", MV, "mV", Scale(1)),
        ("Ecg M V", MV, "mV", Scale(1)),
        ("ecg_uV", MV * 1000, "uV", Scale(1e-3)),
        ("ECG", MV, "", None),
        ("V5", MV, "", None),
        ("voltage", MV, "", None),
        ("Voltage (V)", np.round(COUNTS * 3.3 / 4096, 2), "V", None),  # behind an amplifier
    ],
)
def test_only_a_stated_and_believable_unit_gives_millivolts(read_saved, name, values, unit, scale):
    recording = read_saved(lines(lambda at, v: v, values, f"{name}\n"), RATE_HZ)
    assert (recording.unit, recording.scale) == (unit, scale)


def test_two_signals_need_a_channel(read_saved):
    text = lines(lambda at, v: f"{at * 4},{v},{COUNTS[-at]}", head="ms,A0,A1\n")
    with pytest.raises(HeartwireError, match=r"--channel one of: 1 \(A0\), 2 \(A1\)"):
        read_saved(text)
    for channel in ("a0", 1, "1"):
        np.testing.assert_array_equal(read_saved(text, channel=channel).samples, COUNTS)
    with pytest.raises(HeartwireError, match="no channel 'A7'"):
        read_saved(text, channel="A7")


def test_openbci(read_saved):
    head = (
        "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n%Board = Cyton\n"
        "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Other, "
        "Timestamp, Timestamp (Formatted)\n"
    )

    def row(at, value):
        late = at - at % 120
        stamps = f"{1741978801.12 + late / 250:.12E}, {clock(late, '%Y-%m-%d %H:%M:%S.%f')}"
        return f"{at % 256}.0, {value}.5, -187500.02, {at * 37 % 11 / 100}, 192.0, {stamps}"

    recording = read_saved(lines(row, head=head))
    np.testing.assert_array_equal(recording.samples, COUNTS + 0.5)
    assert recording.rate_hz == 250


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines(lambda at, v: comma(f"{at / 250:.3f},{v:.3f}"), MV, "time,ecg\n"), "semicolons"),
        (lines(lambda at, v: f"{v}x{v}" if at % 3 == 1 else v), "line 2"),
        (lines(lambda at, v: f"A:{v}\nB:{COUNTS[-at]}"), "--channel"),
        ('{"ecg": [1, 2, 3, 4', "JSON is truncated"),
    ],
    ids=["commas for both", "a third spoilt", "interleaved", "cut JSON"],
)
def test_what_cannot_be_settled_is_refused_with_its_cause(read_saved, text, cause):
    with pytest.raises(HeartwireError, match=cause):
        read_saved(text, RATE_HZ)


@settings(max_examples=60)
@given(
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", "."), (", ", ".")]),
    st.permutations(["time_ms", "ecg", "lead_off", "index"]),
    st.integers(1, 4),
    st.booleans(),
    st.sampled_from(["", "Session 4\n", "# board: uno\n\n"]),
    st.sampled_from([1, 100, 1e-3]),
)
def test_any_mix_of_columns_marks_and_titles(marks, order, count, named, title, gain):
    separator, point = marks
    names = [name for at, name in enumerate(order) if at < count or name == "ecg"]
    values = np.round(MV[:400] * gain, 7)

    def row(at, value):
        cells = {"time_ms": 900 + at * 4, "ecg": str(value).replace(".", point), "lead_off": 0, "index": at}
        return separator.join(str(cells[name]) for name in names)

    text = lines(row, values, title + (separator.join(names) + "\n") * named)
    recording = read_text(text.encode(), Request(RATE_HZ))
    np.testing.assert_array_equal(recording.samples, values)
    assert recording.rate_hz == RATE_HZ
