"""RR-interval files as straps and programs save them, and short ECGs that must not pass for them."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heartwire
from heartwire import HeartwireError, Recording
from heartwire.formats import excerpt
from heartwire.signals.synthetic import synthetic_ecg
from tests.formats.samples import comma, lines

START = datetime(2025, 3, 14, 23, 58, 30)


def heartbeats_ms(count=240, mean_ms=850, breath_hz=0.25, depth=0.04, noise=0.015, seed=0):
    times_s = np.arange(count) * mean_ms / 1000
    noise = noise * np.random.default_rng(seed).normal(size=count)
    return np.rint(mean_ms * (1 + depth * np.sin(2 * np.pi * breath_hz * times_s) + noise)).astype(int)


RR = heartbeats_ms()
ENDS_S = np.cumsum(RR) / 1000
ARRIVALS_S = np.ceil(ENDS_S) + np.random.default_rng(1).uniform(0, 0.08, len(RR))  # a packet a second
ARRIVALS_S = np.maximum.accumulate(ARRIVALS_S)


def stamp(seconds, pattern="%Y-%m-%dT%H:%M:%S.%f"):
    return (START + timedelta(seconds=float(seconds))).strftime(pattern)


def intervals_ms(recording):
    log = recording.beat_log
    return (np.diff(log.times_s) * 1000)[log.linked[1:]]


def rows(spell, head=""):
    return lines(spell, RR, head)


KUBIOS_HEAD = (
    "Kubios HRV Standard - HRV Analysis Results\nFile name: rest.txt\n  Mean RR (ms):, 850.1\n\n"
    "RR INTERVAL DATA and SPECTRUM ESTIMATES\n,SAMPLE 1\n,RR Data,,FFT spectrum\n"
    ",Time,RR interval,Frequency,PSD\n,(s),(s),(Hz),(ms^2/Hz)\n"
)
POLAR_HEAD = (
    "[Params]\nVersion=106\nDate=20250314\nStartTime=23:58:30.0\nInterval=238\n\n"
    "[HRZones]\n190\n180\n\n[HRData]\n"
)
LAYOUTS = {
    "Elite HRV": rows(lambda at, ms: ms),
    "seconds": rows(lambda at, ms: ms / 1000),
    "seconds with a decimal comma": rows(lambda at, ms: comma(f"{ms / 1000:.3f}")),
    "the released export": rows(lambda at, ms: f"{ms:.3f}"),
    "one row": ",".join(map(str, RR)),
    "JSON list": str(RR.tolist()),
    "named": rows(lambda at, ms: ms, "RR (ms)\n"),
    "camel case": rows(lambda at, ms: ms, "rrIntervalMs\n"),
    "pandas": rows(lambda at, ms: f"{at},{ms}", ",ibi\n"),
    "numbered": rows(lambda at, ms: f"{at + 1}\t{ms}"),
    "time in s, interval in ms": rows(lambda at, ms: f"{ENDS_S[at]:.3f},{ms}"),
    "Kubios type 2": rows(lambda at, ms: f"{ENDS_S[at]:.3f} {ms / 1000:.3f}"),
    "both in ms": rows(lambda at, ms: f"{ENDS_S[at] * 1000:.0f};{ms}"),
    "interval first": rows(lambda at, ms: f"{ms},{ENDS_S[at]:.3f}"),
    "with its heart rate": rows(lambda at, ms: f"{60000 / ms:.1f},{ms}"),
    "beat times": "0\n" + rows(lambda at, ms: f"{ENDS_S[at]:.3f}"),
    "Polar Sensor Logger": rows(
        lambda at, ms: f"{stamp(ARRIVALS_S[at])};{ms}", "Phone timestamp;RR-interval [ms]\n"
    ),
    "a clock that passes midnight": rows(
        lambda at, ms: f"{stamp(ARRIVALS_S[at], '%H:%M:%S.%f')};{ms}", "Phone timestamp;RR-interval [ms]\n"
    ),
    "a clock cut to minutes": rows(lambda at, ms: f"{stamp(ENDS_S[at], '%d.%m.%Y %H:%M')};{ms}", "Zeit;RR\n"),
    "Polar Flow": rows(lambda at, ms: f"{ms},false", "duration,offline\n"),
    "Polar .hrm": rows(lambda at, ms: ms, POLAR_HEAD),
    "HRV Logger": rows(
        lambda at, ms: f"{1741996710000 + ARRIVALS_S[at] * 1000:.0f}, {ms}, {ENDS_S[at] * 1000 - ms:.0f}",
        "timestamp, rr, since_start\n",
    ),
    "beside the heart rate": rows(
        lambda at, ms: f"{ARRIVALS_S[at]:.2f},{70 + at % 3},{ms}", "time,HR (bpm),RR (ms)\n"
    ),
    "Empatica": rows(lambda at, ms: f"{ENDS_S[at] + 14:.6f},{ms / 1000:.6f}", "1741996710.000000, IBI\n"),
    "serial monitor": rows(lambda at, ms: f"{stamp(ENDS_S[at], '%H:%M:%S.%f')[:-3]} -> IBI: {ms}"),
    "Kubios results": rows(
        lambda at, ms: f",{ENDS_S[at]:.3f}, {ms / 1000:.3f}, {at / 300:.3f}, 12.5", KUBIOS_HEAD
    )
    + ",,, 0.9, 0.1\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read_saved, layout):
    recording = read_saved(LAYOUTS[layout])
    np.testing.assert_allclose(intervals_ms(recording), RR, atol=1e-3)
    assert (recording.gaps, recording.timing_caveat) == ((), None)
    assert recording.duration_s == pytest.approx(recording.beat_log.times_s[-1], abs=0.002)
    assert not recording.valid.any()


@pytest.mark.parametrize(
    ("layout", "name", "start"),
    [
        ("Polar Sensor Logger", "a.txt", START),
        ("Polar .hrm", "a.hrm", START),
        ("Elite HRV", "2025-03-14 23-58-30.txt", START),
        ("HRV Logger", "a.csv", START.replace(tzinfo=UTC)),
        ("Empatica", "IBI.csv", START.replace(tzinfo=UTC)),
    ],
)
def test_start_time(read_saved, layout, name, start):
    assert abs(read_saved(LAYOUTS[layout], name=name).start_time - start) < timedelta(seconds=0.2)


@pytest.mark.parametrize(("times_s", "lost"), [(ENDS_S, 1), (ENDS_S - RR / 1000, 1), (ARRIVALS_S, 8)])
def test_missing_rows_are_a_gap(read_saved, times_s, lost):
    kept = np.delete(np.arange(len(RR)), np.arange(100, 100 + lost))
    recording = read_saved("time,rr\n" + "".join(f"{times_s[at]:.3f},{RR[at]}\n" for at in kept))
    np.testing.assert_allclose(intervals_ms(recording), RR[kept], atol=1e-3)
    (gap,) = recording.gaps
    assert gap.start_s - recording.beat_log.times_s[0] == pytest.approx(ENDS_S[99], abs=0.002)
    assert gap.duration_s == pytest.approx(RR[100 : 100 + lost].sum() / 1000, rel=0.03)


def test_a_stalled_link_that_catches_up_is_no_gap(read_saved):
    times_s = ARRIVALS_S.copy()
    times_s[100:112] = times_s[112]
    assert read_saved(rows(lambda at, ms: f"{times_s[at]:.3f},{ms}", "time,rr\n")).gaps == ()


def test_one_interval_a_second_of_a_faster_heart_withholds_hrv(read_saved):
    fast = heartbeats_ms(mean_ms=600)
    recording = read_saved(lines(lambda at, ms: f"{stamp(at)},{ms}", fast, "time,rr\n"))
    assert "some are missing" in recording.timing_caveat


@pytest.mark.parametrize(
    ("head", "usual", "bad"),
    [
        ("duration,offline\n", "{},false", "4000,true"),
        ("rr\n", "{}", "45000"),
        ("rr\n", "{}", "8#1"),
        ("rr\n", "{}", "NaN"),
    ],
)
def test_what_is_no_interval_is_a_gap(read_saved, head, usual, bad):
    recording = read_saved(rows(lambda at, ms: bad if at == 50 else usual.format(ms), head))
    np.testing.assert_allclose(intervals_ms(recording), np.delete(RR, 50), atol=1e-3)
    assert len(recording.gaps) == 1


def test_a_cut_last_line_is_dropped(read_saved):
    recording = read_saved(LAYOUTS["named"] + "8")
    assert len(intervals_ms(recording)) == len(RR)
    assert "cut off" in recording.warnings[0]


def with_early_beats(every):
    intervals = RR.copy()
    intervals[5:-1:every] -= 280
    intervals[6::every] += 280
    return intervals


RHYTHMS = {
    "half a minute": heartbeats_ms(30),
    "slow, deep breaths": heartbeats_ms(300, 1000, 0.1, 0.15, 0.004),
    "a run": np.rint(heartbeats_ms(2000, depth=0.005, noise=0.004) * np.linspace(1, 0.4, 2000)),
    "a night": heartbeats_ms(30_000, 1100),
    "fibrillation": heartbeats_ms(400, 700, noise=0.2),
    "bigeminy": with_early_beats(2),
    "an early beat in each 25": with_early_beats(25),
    "missed beats": np.where(np.arange(len(RR)) % 47 == 20, 2 * RR, RR),
}


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_bare_intervals_are_taken_for_such_aloud(read_saved, rhythm):
    recording = read_saved(lines(lambda at, ms: int(ms), RHYTHMS[rhythm]))
    assert len(intervals_ms(recording)) == len(RHYTHMS[rhythm])
    assert "read as RR intervals in ms" in recording.warnings[0]


@pytest.mark.parametrize("rate_hz", [50, 100, 250, 1000])
@pytest.mark.parametrize("seconds", [2.5, 20])
@pytest.mark.parametrize(
    ("zero", "gain", "noise"), [(340, 200, 2), (1024, -200, 1), (1.2, 0.5, 0.01), (800, 300, 9)]
)
def test_a_short_ecg_is_no_rr_file(read_saved, rate_hz, seconds, zero, gain, noise):
    values = zero + gain * synthetic_ecg(seconds, rate_hz).mv
    text = lines(lambda at, v: f"{v:.3f}", values + noise * np.random.default_rng(0).normal(size=len(values)))
    with pytest.raises(HeartwireError, match="--rate"):
        read_saved(text)
    assert read_saved(text, rate_hz).beat_log is None


@pytest.mark.parametrize(
    ("head", "spell"),
    [
        ("", lambda at, v: f"{at * 1000},{v}"),  # µs that step by about the counts
        ("us,interval,value\n", lambda at, v: f"{at * 1000 + at % 2 * 4},{996 + at % 2 * 8},{v}"),
        ("ms,ecg,rr\n", lambda at, v: f"{at},{v},{850 if at % 850 == 9 else ''}"),
        ("ms,value,ibi\n", lambda at, v: f"{at},{v},{850 + at // 850}"),
    ],
)
def test_an_ecg_beside_times_or_intervals_stays_an_ecg(read_saved, head, spell):
    counts = np.rint(1000 + 200 * synthetic_ecg(4, 1000).mv).astype(int)
    recording = read_saved(lines(spell, counts, head))
    assert (recording.beat_log, recording.rate_hz, recording.length) == (None, 1000, len(counts))


@pytest.mark.parametrize("step", [0.01, 2, 1000])
def test_noise_beside_even_times_is_no_rr_file(read_saved, step):
    noise = np.random.default_rng(0).integers(560, 640, 600)
    assert read_saved(lines(lambda at, v: f"{at * step:g},{v}", noise)).beat_log is None


def test_the_options_settle_it(read_saved):
    as_samples = read_saved(LAYOUTS["Elite HRV"], 250)
    assert as_samples.beat_log is None
    assert "--channel rr" in as_samples.warnings[0]
    assert "--rate was not used" in read_saved(LAYOUTS["named"], 250).warnings[0]
    paced = "1000\n" * 60
    with pytest.raises(HeartwireError):
        read_saved(paced)
    assert read_saved(paced, channel="rr").duration_s == pytest.approx(60, abs=0.01)
    assert read_saved(paced, name="a.rr").warnings == ()


def test_a_stretch_of_an_rr_file(read_saved):
    stretch = excerpt(read_saved(LAYOUTS["named"]), 60, 30)
    inside = (ENDS_S >= 60) & (ENDS_S < 90)
    np.testing.assert_allclose(stretch.beat_log.times_s, ENDS_S[inside] - 60)
    assert (stretch.duration_s, stretch.beat_log.linked[0]) == (30, False)


@pytest.mark.parametrize("times_s", [[1], [2, 1], [0, 1, 1, 2], [-1, 0], [0, np.nan, 2], [[0, 1]]])
def test_beat_times_must_rise(times_s):
    with pytest.raises(HeartwireError, match="beat times"):
        Recording.from_beats(times_s)


@settings(max_examples=80)
@given(
    layout=st.sampled_from(sorted(LAYOUTS)),
    changes=st.lists(st.tuples(st.integers(0, 3000), st.sampled_from("09-e. \n,;")), max_size=6),
)
def test_damage_gives_rising_beats_or_a_refusal(tmp_path_factory, layout, changes):
    text = list(LAYOUTS[layout][:3000])
    for at, character in changes:
        text[at % len(text)] = character
    path = tmp_path_factory.getbasetemp() / "damaged intervals.txt"
    path.write_text("".join(text))
    try:
        log = heartwire.read(path).beat_log
    except HeartwireError:
        return
    assert log is None or (np.diff(log.times_s) > 0).all()
