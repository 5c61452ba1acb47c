"""Layouts that sketches, loggers, apps and oscilloscopes write, and long text that is read in pieces."""

import json

import numpy as np
import pytest

from heartwire import HeartwireError
from heartwire.formats.request import Request
from heartwire.formats.text import column_store, pieces
from heartwire.formats.text.read import read_pieces
from tests.formats.samples import COUNTS, MV, RATE_HZ, START, clock, comma, lines

VOLTS = np.round(COUNTS * 3.3 / 4096, 3)
STAMP = "%Y-%m-%d %H:%M:%S.%f"


def packets(spell, size=10, head=""):
    """`spell` gives the line for the number of a packet's last sample, and its samples."""
    rows = COUNTS.reshape(-1, size).tolist()
    return head + "".join(f"{spell(size * at + size - 1, row)}\n" for at, row in enumerate(rows))


def listed(row, mark=","):
    return mark.join(map(str, row))


def breath(at):
    return round(np.sin(at / 150) + at * 7919 % 13 / 100, 3)


TEKTRONIX = ["Record Length,1500", "Sample Interval,4.0e-03", "Trigger Point,750", ",", "Source,CH1"]
LABCHART = (
    "Interval=\t0.004 s\nExcelDateTime=\t4.5730791679630e+004\t14/03/2025 19:00:01.120\n"
    "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tPulse\tECG\nRange=\t10.000 V\t2.000 mV\n"
)

LAYOUTS = {
    "tab, then space": (lines(lambda at, v: f"{495 + at // 6 * 16}\t{103_430 + at * 4} {v}\n"), COUNTS),
    "space, then comma": (lines(lambda at, v: f"{at} {9000 + at * 4},{v}"), COUNTS),
    "comma, then space": (lines(lambda at, v: f"{9000 + at * 4},{v} 0"), COUNTS),
    "comma, then tab": (lines(lambda at, v: f"{at / 250:.3f},{v}\t0", MV), MV),
    "semicolon, then comma": (lines(lambda at, v: f"{at};{at / 250:.3f},{v:.3f}", MV), MV),
    "three separators": (lines(lambda at, v: f"{at};{9000 + at * 4}\t{v} 0"), COUNTS),
    "mixed, with names": (lines(lambda at, v: f"{at * 4}\t{v} {breath(at)}", head="ms\tecg resp\n"), COUNTS),
    "clock, then space": (lines(lambda at, v: f"{clock(at, STAMP)},{v} 0"), COUNTS),
    "colon": (lines(lambda at, v: f"{19_000 + at * 4}:{v}"), COUNTS),
    "changing separator": (lines(lambda at, v: f"{at * 4}{',' if at < 900 else ';'}{v}"), COUNTS),
    "long format": (
        lines(
            lambda at, v: (
                f"{clock(at, STAMP)},ECG,{v}" + f"\n{clock(at, STAMP)},Heart Rate,70" * (at % 250 == 66)
            ),
            head="timestamp,source,value\n",
        ),
        COUNTS,
    ),
    "long format, in turns": (
        lines(
            lambda at, v: f"{at * 4};RESP;{breath(at)};au\n{at * 4};ECG;{v};mV", MV, "ms;signal;value;unit\n"
        ),
        MV,
    ),
    "long format, wider rows": (
        lines(lambda at, v: f"ECG,{at * 4},{v}" + f"\nACC,{at * 4},12,-40,{990 + at % 7}" * (at % 5 == 0)),
        COUNTS,
    ),
    "long format, in blocks": (
        lines(lambda at, v: f"{at * 4},ppg,{breath(at)}", head="time_ms,type,value\n")
        + lines(lambda at, v: f"{at * 4},ecg,{v}"),
        COUNTS,
    ),
    "long format, no name for the ECG": (
        lines(lambda at, v: f"{at * 4},raw,{v}" + f"\n{at * 4},bpm,71" * (at % 200 == 9), head="ms,kind,v\n"),
        COUNTS,
    ),
    "long format, JSON lines": (
        lines(
            lambda at, v: (
                json.dumps({"ms": at * 4, "type": "ecg", "value": v})
                + ("\n" + json.dumps({"ms": at * 4, "type": "hr", "value": 70})) * (at % 250 == 9)
            )
        ),
        COUNTS,
    ),
    "phases are no long format": (
        lines(lambda at, v: f"{at * 4},{'rest' if at < 700 else 'walk'},{v}", head="ms,phase,ecg\n"),
        COUNTS,
    ),
    "nor is a status": (
        lines(lambda at, v: f"{at * 4},{v},{'Pulse' if at % 208 < 3 else 'None'}", head="ms,ecg,beat\n"),
        COUNTS,
    ),
    "a packet a line": (packets(lambda at, row: f"{5000 + at * 4},{listed(row)}"), COUNTS),
    "named packets": (
        packets(
            lambda at, row: f"{clock(at, STAMP)},{listed(row)}",
            head=f"time,{listed(f's{n}' for n in range(10))}\n",
        ),
        COUNTS,
    ),
    "packets in a monitor": (packets(lambda at, row: f"{clock(at)} -> {listed(row, ' ')}"), COUNTS),
    "packets as lists": (packets(lambda at, row: f'{at * 4},"{row}"', 20, "millis,ecg\n"), COUNTS),
    "numbered packets": (packets(lambda at, row: f"{at // 25};{at * 4};{listed(row, ';')}", 25), COUNTS),
    "packets as JSON lines": (packets(lambda at, row: json.dumps({"ts_ms": at * 4, "ecg": row})), COUNTS),
    "packets in JSON": (
        json.dumps(
            {
                "data": [
                    {"ecg": {"Timestamp": at * 40, "Samples": row}}
                    for at, row in enumerate(COUNTS.reshape(-1, 10).tolist())
                ]
            }
        ),
        COUNTS,
    ),
    "LabChart": (LABCHART + lines(lambda at, v: f"{at / 250}\t{breath(at)}\t{v}", MV), MV),
    "LabChart, no time": (LABCHART + lines(lambda at, v: f"{breath(at)}\t{v}", MV), MV),
    "LabChart, commas and comments": (
        comma(LABCHART)
        + lines(lambda at, v: comma(f"{at / 250}\t{breath(at)}\t{v}") + "\t#* Stand" * (at == 9), MV),
        MV,
    ),
    "Rigol": (
        lines(
            lambda at, v: f"{at},{v:.3e},",
            VOLTS,
            "X,CH1,Start,Increment,\nSequence,Volt,-3.0e+00,4.000000e-03\n",
        ),
        VOLTS,
    ),
    "Rigol, newer": (
        lines(lambda at, v: f"{v:+.4E},,", VOLTS, "CH1V,t0 =-3.000000e+00, tInc = 4.000000e-03,\n"),
        VOLTS,
    ),
    "Rigol, with times": (
        lines(lambda at, v: f"{at / 250 - 3:+.6E},{v:+.4E}", VOLTS, "Time(s),CH1V\n"),
        VOLTS,
    ),
    "Siglent": (
        lines(
            lambda at, v: f"{at / 250 - 3:.11f},{v}",
            VOLTS,
            "Record Length,Analog:1500\nSample Interval,CH1:0.0040000\nVertical Units,CH1:V\nSecond,Value\n",
        ),
        VOLTS,
    ),
    "Tektronix": (
        lines(lambda at, v: f"{TEKTRONIX[at] if at < 5 else ','},,{at / 250 - 3:16.12f},{v:10.5f},", VOLTS),
        VOLTS,
    ),
    "PicoScope": (lines(lambda at, v: f"{at * 4.0:.8f},{v}", VOLTS, "Time,Channel A\n(ms),(V)\n\n"), VOLTS),
    "BIOPAC": (
        lines(lambda at, v: f"{v}\t", MV, "a.acq\n4 msec/sample\n1 channels\nECG (.5 - 35 Hz)\nmV\nCH1\t\n"),
        MV,
    ),
    "columns in a comment": (
        lines(lambda at, v: f"{at},{at / 250},{v}", VOLTS, "# Format: n,time(s),ecg(V)\n# v2\n"),
        VOLTS,
    ),
    "units in the times": (lines(lambda at, v: f"{at * 4} ms,{v}", head="time,ecg\n"), COUNTS),
    "units in both, joined": (lines(lambda at, v: f"{at / 250}s;{v}mV", MV, "time;ecg\n"), MV),
    "units and decimal commas": (lines(lambda at, v: comma(f"{at / 250} s;{v}"), MV, "Zeit;EKG\n"), MV),
    "quoted units": (lines(lambda at, v: f'"{at / 250} sec","{v}"', MV, "time,ecg\n"), MV),
    "accounting negatives": (
        lines(lambda at, v: f"{at / 250},{f'({-v})' if v < 0 else v}", MV, "time,ecg\n"),
        MV,
    ),
    "trailing minus": (lines(lambda at, v: f"{at / 250};{f'{-v}-' if v < 0 else v}", MV, "time;ecg\n"), MV),
    "milliseconds under a heading of seconds": (
        lines(lambda at, v: f"{at * 4},{v}", head="time (s),ecg\n"),
        COUNTS,
    ),
    "steps instead of times": (
        lines(lambda at, v: f"{4000 + (at % 2) * 8 - 4},{v}", head="dt_us,ecg\n"),
        COUNTS,
    ),
    "a time on some rows": (
        lines(lambda at, v: f"{clock(at) if at % 50 == 0 else ''},{v}", head="time,ecg\n"),
        COUNTS,
    ),
    "seconds and milliseconds apart": (
        lines(lambda at, v: f"{clock(at, '%H:%M:%S')},{(120 + at * 4) % 1000},{v}", head="time,ms,ecg\n"),
        COUNTS,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read_saved, layout):
    text, expected = LAYOUTS[layout]
    recording = read_saved(text)
    np.testing.assert_array_equal(recording.samples, expected)
    assert recording.rate_hz == pytest.approx(RATE_HZ, rel=1e-3)


def test_labchart_names_its_channels(read_saved):
    text = LAYOUTS["LabChart"][0]
    recording = read_saved(text)
    assert (recording.channel, recording.unit, recording.start_time) == ("ECG (mV)", "mV", START)
    assert read_saved(text, channel="pulse").samples[150] == breath(150)


def test_long_format_gives_the_unit_and_the_other_signals(read_saved):
    text = LAYOUTS["long format, in turns"][0]
    assert read_saved(text).unit == "mV"
    assert read_saved(text, channel="resp").samples[150] == breath(150)
    numbered = lines(lambda at, v: f"{at * 4},1,{breath(at)}\n{at * 4},2,{v}", head="ms,channel,value\n")
    with pytest.raises(HeartwireError, match="--channel one of: 1, 2"):
        read_saved(numbered)
    np.testing.assert_array_equal(read_saved(numbered, channel="2").samples, COUNTS)


@pytest.mark.parametrize(
    ("head", "row"),
    [("time,rr,type\n", "{s:.3f},{ms},{kind}"), ("time,type,value\n", "{s:.3f},RR,{ms}\n{s:.3f},HR,70")],
    ids=["classes in turns", "long format"],
)
def test_tagged_rows_of_intervals_are_an_rr_log(read_saved, head, row):
    intervals_ms = np.random.default_rng(0).integers(800, 900, 60)
    times_s = np.cumsum(intervals_ms) / 1000
    text = lines(lambda at, ms: row.format(s=times_s[at], ms=ms, kind="NV"[at % 2]), intervals_ms, head)
    np.testing.assert_allclose(np.diff(read_saved(text).beat_log.times_s) * 1000, intervals_ms)


def test_a_typo_in_wrapped_rows_is_found_on_its_own_line(read_saved):
    rows = [listed(row) + "," for row in COUNTS.reshape(-1, 30)]
    rows[18] = rows[18].replace(",2", ",2s", 1)
    recording = read_saved("\n".join(rows), RATE_HZ)
    assert "line 19 ('2s" in recording.warnings[-1]
    assert (recording.length, len(recording.gaps)) == (len(COUNTS), 1)


def test_a_point_that_may_group_thousands_is_questioned(read_saved):
    grouped = lines(lambda at, v: f"{v // 1000}.{v % 1000:03}")
    assert "separates thousands" in read_saved(grouped, RATE_HZ).warnings[0]
    assert "thousands" not in " ".join(read_saved("ecg (V)\n" + grouped, RATE_HZ).warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines(lambda at, v: f"{at / 250},#DIV/0!", head="time,ecg\n"), "#DIV/0!.*formula"),
        (lines(lambda at, v: "#DIV/0!", head="ecg\n"), "#DIV/0!.*formula"),
        (lines(lambda at, v: f"#VALUE!,{v}", head="time,ecg\n"), "#VALUE!.*formula"),
        (lines(lambda at, v: f"{1.7e12 + at * 4:.5E},{v}", head="time,ecg\n"), "all the same"),
    ],
    ids=["signal", "only column", "times", "rounded times"],
)
def test_what_a_spreadsheet_spoilt_is_named(read_saved, text, cause):
    with pytest.raises(HeartwireError, match=cause):
        read_saved(text)


def test_a_few_formula_errors_are_gaps(read_saved):
    recording = read_saved(
        lines(lambda at, v: f"{at / 250},{'#DIV/0!' if at % 700 < 2 else v}", head="t,ecg\n")
    )
    assert (recording.length, len(recording.gaps)) == (len(COUNTS), 3)


LONG = np.tile(COUNTS, 8)
LONG_TEXTS = {
    "table": lines(
        lambda at, v: f"{at / 250},{v},0,{'go' if at == 9000 else ''}", LONG, "t,ecg,lead_off,note\n"
    ),
    "labelled": lines(lambda at, v: f"{clock(at)} -> ECG:{v}" + "\nbattery low" * (at == 9000), LONG),
    "a typo": lines(lambda at, v: "2o48" if at == 9000 else v, LONG, "# fs = 250\n"),
    "lost rows": lines(lambda at, v: f"{at + 40 * (at > 9000)};{v}", LONG, "# fs = 250\nn;ecg\n")[:-3],
    "one row": "# fs = 250\n" + listed(LONG),
    "one list": f"# fs = 250\n{LONG.tolist()}",
    "wrapped": "# fs = 250\n" + "\n".join(map(listed, LONG.reshape(-1, 20))).replace("\n2", "\n2x", 1),
    "two rows": f"{listed(np.arange(len(LONG)) / 250)}\n{listed(LONG)}\n",
}


@pytest.mark.parametrize("shape", LONG_TEXTS)
def test_long_text_reads_as_short_text_does(monkeypatch, shape):
    text = LONG_TEXTS[shape]
    whole, in_pieces = Request(), Request()
    expected = read_pieces(lambda: [text], whole)
    for name, size in (("_CHUNK_CHARS", 3000), ("_HEAD_CHARS", 7000), ("_LONGEST_LINE_CHARS", 9000)):
        monkeypatch.setattr(pieces, name, size)
    monkeypatch.setattr(column_store, "_LONG_ROWS", 1000)
    found = read_pieces(lambda: (text[at : at + 777] for at in range(0, len(text), 777)), in_pieces)
    assert found.valid.sum() >= len(LONG) - 1
    assert found.samples.dtype == np.float32
    np.testing.assert_array_equal(found.samples, expected.samples)
    assert (found.rate_hz, found.gaps, found.marks) == (250, expected.gaps, expected.marks)
    assert in_pieces.warnings == whole.warnings
