"""The same samples, as each program and locale saves them, must read the same."""

import json

import numpy as np
import pytest

from heartwire import HeartwireError
from tests.formats.samples import COUNTS, MV, RATE_HZ, START, clock, comma, lines, moment

PLAIN = lines(lambda at, v: v)
TABLE = lines(lambda at, v: f"{at / 250:.3f},{v}", MV, "time (s),ECG (mV)\n")
EPOCH_S = 1_741_978_801
BOOT = (
    "ets Jul 29 2019 12:21:46\n\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\n"
    "configsip: 0, SPIWP:0xee\nmode:DIO, clock div:1\nload:0x3fff0030,len:1344\nentry 0x400805f0\n"
)
PUTTY = "=~=~=~=~=~=~=~=~=~=~=~= PuTTY log 2025.03.14 19:00:01 =~=~=~=~=~=~=~=~=~=~=~=\n"


def joined(mark, values=COUNTS):
    return mark.join(map(str, values.tolist()))


def other(at):
    """A second signal, which is not the ECG."""
    return round(500 + 200 * np.sin(at / 30) + at * 7919 % 13)


WITHOUT_RATE = {
    "one a line": (PLAIN, COUNTS),
    "no last line end": (PLAIN.rstrip(), COUNTS),
    "named": ("ECG\n" + PLAIN, COUNTS),
    "titled": ("Lab 3, group 2\nSubject: 17\n\n" + PLAIN + "\n\nEnd of data\n", COUNTS),
    "blank lines": (PLAIN.replace("\n", "\n\n"), COUNTS),
    "padded": (lines(lambda at, v: f"  {v:6} \t"), COUNTS),
    "trailing commas": (lines(lambda at, v: f"{v},"), COUNTS),
    "empty columns": (lines(lambda at, v: f"{v};;;", head="ecg;;;\n"), COUNTS),
    "empty first column": (lines(lambda at, v: f",{v}", head=",\n,ecg\n"), COUNTS),
    "a note beside": (lines(lambda at, v: f"{v},,Mean,7.5" if at == 3 else f"{v},,,"), COUNTS),
    "quoted": (lines(lambda at, v: f'"{v}"'), COUNTS),
    "signed": (lines(lambda at, v: f"{v:+}", MV), MV),
    "typographic minus": (lines(lambda at, v: str(v).replace("-", "\u2212"), MV), MV),
    "decimal comma": (lines(lambda at, v: comma(v), MV), MV),
    "quoted decimal comma": (lines(lambda at, v: f'"{comma(v)}"', MV), MV),
    "counts with decimals": (lines(lambda at, v: f"{v}.00"), COUNTS),
    "counts with comma decimals": (lines(lambda at, v: f"{v},00"), COUNTS),
    "thousands and decimals": (lines(lambda at, v: f'"{v:,.2f}"'), COUNTS),
    "German thousands": (lines(lambda at, v: f"{v // 1000}.{v % 1000:03},0"), COUNTS),
    "French thousands": (lines(lambda at, v: f"{v:,}".replace(",", "\u202f")), COUNTS),
    "Swiss thousands": (lines(lambda at, v: f"{v:,}".replace(",", "’")), COUNTS),
    "row with commas": (joined(","), COUNTS),
    "row with a last comma": (joined(", ") + ", ", COUNTS),
    "row with spaces": (joined(" ", MV), MV),
    "row with tabs": (joined("\t") + "\n", COUNTS),
    "row with semicolons": (comma(joined(";", MV)), MV),
    "row with a label": ("ecg," + joined(","), COUNTS),
    "row under a title": ("My ECG\n" + joined(","), COUNTS),
    "ten to a line": ("\n".join(joined(",", row) for row in COUNTS.reshape(-1, 10)), COUNTS),
    "Python list": (str(MV.tolist()), MV),
    "list of NumPy numbers": (str(list(MV)), MV),
    "printed array": (np.array2string(COUNTS, threshold=10**6), COUNTS),
    "C array": (f"const int ecg[{len(COUNTS)}] = {{\n{joined(', ')}\n}};\n", COUNTS),
    "indented JSON list": (json.dumps(COUNTS.tolist(), indent=2), COUNTS),
    "numpy.savetxt": (lines(lambda at, v: f"{v:.18e}", MV, "# ecg\n"), MV),
    "MATLAB save -ascii": (lines(lambda at, v: f"{v:16.7e}", MV), MV),
    "MATLAB row": ("".join(f"{v:16.7e}" for v in MV) + "\n", MV),
    "Octave": (f"# Created by Octave 8.4\n# name: x\n# rows: 1500\n# columns: 1\n{PLAIN}\n\n", COUNTS),
    "pandas": (lines(lambda at, v: f"{at},{v}", head=",ecg\n"), COUNTS),
    "pandas, unnamed": (lines(lambda at, v: f"{at},{v}", head=",0\n"), COUNTS),
    "pandas, no index": ("0\n" + PLAIN, COUNTS),
    "pandas, saved twice": (lines(lambda at, v: f"{at},{at},{v}", head=",Unnamed: 0,0\n"), COUNTS),
    "pandas, two unnamed": (lines(lambda at, v: f"{v},0", head="0,1\n"), COUNTS),
    "pandas row": (joined(",", np.arange(len(COUNTS))) + "\n" + joined(",") + "\n", COUNTS),
    "R": (lines(lambda at, v: f'"{at + 1}",{v}', MV, '"","x"\n'), MV),
    "R write.table": (lines(lambda at, v: f'"{at + 1}" {v}', MV, '"x"\n'), MV),
    "PhysioNet samples": (
        lines(lambda at, v: f"{at},{v},{other(at)}", head="'sample #','MLII','V5'\n"),
        COUNTS,
    ),
    "rdsamp": (lines(lambda at, v: f"{at:15}\t{v:7}"), COUNTS),
    "PuTTY": (PUTTY + BOOT + PLAIN, COUNTS),
    "PlatformIO": ("--- Terminal on COM3 | 115200 8-N-1\n--- Quit: Ctrl+C\n" + PLAIN, COUNTS),
    "ESP-IDF log": (lines(lambda at, v: f"\x1b[0;32mI ({300 + 4 * at}) ECG: {v}\x1b[0m"), COUNTS),
    "labelled": (lines(lambda at, v: f"ECG:{v}"), COUNTS),
    "labelled in words": (lines(lambda at, v: f"Sensor value = {v}"), COUNTS),
    "labelled with a space": (lines(lambda at, v: f"ECG {v}"), COUNTS),
    "tagged": (lines(lambda at, v: f"ECG,{v}"), COUNTS),
    "plotter with bounds": (lines(lambda at, v: f"Min:0,Max:4095,ECG:{v}"), COUNTS),
    "bare bounds": (lines(lambda at, v: f"0 4095 {v}"), COUNTS),
    "Teleplot": (lines(lambda at, v: f">ecg:{v}\n>bpm:72"), COUNTS),
    "with the heart rate": (lines(lambda at, v: f"{v},{70 + at // 200}"), COUNTS),
    "with flags": (lines(lambda at, v: f"{v},0,0"), COUNTS),
    "heart rate between lines": (lines(lambda at, v: f"{v}\nBPM: 72" if at % 200 == 9 else v), COUNTS),
    "undecoded bytes": (lines(lambda at, v: f"b'{v}\\r\\n'"), COUNTS),
    "lists of one": (lines(lambda at, v: f"['{v}']"), COUNTS),
    "tuples": (lines(lambda at, v: f"({v},)"), COUNTS),
    "with units": (lines(lambda at, v: f"{v} mV", MV), MV),
}

WITH_RATE = {
    "seconds": (TABLE, MV),
    "semicolons": (comma(TABLE.replace(",", ";")), MV),
    "tabs and decimal commas": (comma(TABLE.replace(",", "\t")), MV),
    "bars": (TABLE.replace(",", " | "), MV),
    "Excel's sep line": ("sep=;\n" + TABLE.replace(",", ";"), MV),
    "Excel's empty rows": ("My ECG,\n,\n" + TABLE + ",\n" * 30, MV),
    "Excel's totals": (TABLE + ",\nMean,0.012\nMax,0.7\n", MV),
    "Excel's side notes": (
        lines(lambda at, v: f"{at / 250},{v},,{'Mean,0.01' if at == 2 else ','}", MV, "time,ecg,,,\n"),
        MV,
    ),
    "whole lines quoted": ("".join(f'"{line}"\n' for line in TABLE.splitlines()), MV),
    "all quoted": (lines(lambda at, v: f'"{comma(at / 250)}","{comma(v)}"', MV, '"Zeit","EKG"\n'), MV),
    "time last": (lines(lambda at, v: f"{v},{at * 4}", head="value,millis\n"), COUNTS),
    "milliseconds, unnamed": (lines(lambda at, v: f"{81_234 + at * 4},{v}"), COUNTS),
    "microseconds": (lines(lambda at, v: f"{at * 4000 + at % 3 * 4} {v}", head="t_us adc\n"), COUNTS),
    "micros() overflowing": (
        lines(lambda at, v: f"{(2**32 - 10**6 + at * 4000) % 2**32},{v}", head="micros,ecg\n"),
        COUNTS,
    ),
    "minutes": (lines(lambda at, v: f"{at / 15_000:.8f}\t{v}", MV, "min\tCH1\n"), MV),
    "Unix seconds": (lines(lambda at, v: f"{EPOCH_S + at / 250},{v}"), COUNTS),
    "Unix milliseconds": (lines(lambda at, v: f"{EPOCH_S * 1000 + at * 4};{v}"), COUNTS),
    "Unix nanoseconds": (lines(lambda at, v: f"{EPOCH_S * 10**9 + at * 4 * 10**6},{v}"), COUNTS),
    "Excel's day numbers": (
        lines(lambda at, v: f"{45730.79 + at / 250 / 86400:.10f},{v}", head="Time,ECG\n"),
        COUNTS,
    ),
    "ISO times": (lines(lambda at, v: f"{moment(at).isoformat()}Z,{v}", head="timestamp,ecg\n"), COUNTS),
    "pandas times": (lines(lambda at, v: f"{moment(at)}+01:00,{v}", head=",ecg\n"), COUNTS),
    "pandas durations": (
        lines(lambda at, v: f"0 days 00:00:{at / 250:09.6f},{v}", head="time,ecg\n"),
        COUNTS,
    ),
    "date and time apart": (
        lines(lambda at, v: f"{clock(at, '%d.%m.%Y;%H:%M:%S,%f')};{v}", head="Datum;Zeit;Wert\n"),
        COUNTS,
    ),
    "American times": (lines(lambda at, v: f"{clock(at, '%m/%d/%Y %I:%M:%S.%f %p')},{v}"), COUNTS),
    "whole seconds only": (lines(lambda at, v: f"{clock(at, '%Y-%m-%d %H:%M:%S')},{v}"), COUNTS),
    "Excel's minutes and tenths": (lines(lambda at, v: f"{clock(at, '%M:%S.%f')[:-2]},{v}"), COUNTS),
    "over midnight": (
        lines(lambda at, v: f"{clock(at, start=START.replace(hour=23, minute=59, second=57))},{v}"),
        COUNTS,
    ),
    "newest first": (lines(lambda at, v: f"{clock(1499 - at)},{v}", COUNTS[::-1], "time,ecg\n"), COUNTS),
    "Serial Monitor": (lines(lambda at, v: f"{clock(at)} -> {v}"), COUNTS),
    "Serial Monitor, in bursts": (lines(lambda at, v: f"{clock(at - at % 8)} -> {v}"), COUNTS),
    "Serial Monitor, labelled": (lines(lambda at, v: f"{clock(at)} -> ECG: {v}, BPM: 71"), COUNTS),
    "Serial Monitor, two columns": (lines(lambda at, v: f"{clock(at - at % 8)} -> {at * 4},{v}"), COUNTS),
    "PlatformIO's times": (lines(lambda at, v: f"{clock(at)} > {v}"), COUNTS),
    "CoolTerm": (lines(lambda at, v: f"{clock(at, '%Y-%m-%d %H:%M:%S.%f')}\t{v}"), COUNTS),
    "Tera Term": (lines(lambda at, v: f"[{clock(at, '%Y-%m-%d %H:%M:%S.%f')}] {v}"), COUNTS),
    "old Tera Term": (lines(lambda at, v: f"[{clock(at, '%a %b %d %H:%M:%S.%f %Y')}] {v}"), COUNTS),
    "Serial Bluetooth Terminal": (lines(lambda at, v: f"{clock(at)} {v}"), COUNTS),
    "Python logging": (lines(lambda at, v: f"{clock(at, '%Y-%m-%d %H:%M:%S,%f')} - INFO - {v}"), COUNTS),
    "JSON lines": (lines(lambda at, v: json.dumps({"t_ms": at * 4, "ecg": v})), COUNTS),
    "JSON records": (json.dumps([{"time": at / 250, "ecg": v} for at, v in enumerate(MV.tolist())]), MV),
    "JSON object": (json.dumps({"id": 7, "sampling_rate": 250, "ecg": COUNTS.tolist()}), COUNTS),
    "JSON object, rate last": (json.dumps({"samples": COUNTS.tolist(), "fs": 250}, indent=1), COUNTS),
    "numpy.savetxt, two columns": (lines(lambda at, v: f"{at / 250:.18e} {v:.18e}", MV, "# t ecg\n"), MV),
    "numpy.savetxt, two rows": (joined(",", np.arange(len(MV)) / 250) + "\n" + joined(",", MV), MV),
    "rate in a comment": ("# fs = 250 Hz\n" + PLAIN, COUNTS),
    "rate as an interval": ("Sample interval: 4 ms\n" + PLAIN, COUNTS),
    "BioSPPy": ("# Simple Text Format\n# Sampling Rate (Hz):= 250.00\n# Resolution:= 12\n" + PLAIN, COUNTS),
    "PhysioNet clock": (
        lines(
            lambda at, v: f"'0:{at / 250:06.3f}',{v},{other(at)}",
            MV,
            "'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'\n",
        ),
        MV,
    ),
    "PhysioNet dates": (
        lines(
            lambda at, v: f"'[{clock(at, '%H:%M:%S.%f %d/%m/%Y')}]',{other(at)},{v}",
            MV,
            "'Time and date','RESP','II'\n'hh:mm:ss.mmm dd/mm/yyyy','pm','mV'\n",
        ),
        MV,
    ),
    "rdsamp -p -v": (
        lines(
            lambda at, v: f"{at / 250:15.3f}\t{v:7.3f}",
            MV,
            "   Elapsed time\t   MLII\n      (seconds)\t   (mV)\n",
        ),
        MV,
    ),
    "Polar Sensor Logger": (
        lines(
            lambda at, v: (
                f"{clock(at - at % 73, '%Y-%m-%dT%H:%M:%S.%f')};"
                f"{599616 * 10**12 + at * 4 * 10**6};{at * 4.0};{v}"
            ),
            COUNTS - 2048,
            "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n",
        ),
        COUNTS - 2048,
    ),
    "Polar ECG Logger": (
        lines(
            lambda at, v: f"{EPOCH_S * 10**9 + at * 4 * 10**6},{v}" + (",72,833" if at % 208 == 5 else ""),
            MV,
            "time,ecg,hr,rr,marker\n",
        ),
        MV,
    ),
    "LabChart": (
        "Interval=\t0.004 s\nChannelTitle=\tECG\nRange=\t2.000 mV\n"
        + lines(lambda at, v: f"{at / 250}\t{v}", MV),
        MV,
    ),
    "LabVIEW": (
        "LabVIEW Measurement\t\nWriter_Version\t2\n***End_of_Header***\t\n\nChannels\t1\t\nSamples\t1500\t\n"
        "X0\t0.0000000000000000E+0\t\nDelta_X\t0.004000\t\n***End_of_Header***\t\t\nX_Value\tVoltage\tComment\n"
        + lines(lambda at, v: f"\t{v}", MV),
        MV,
    ),
    "oscilloscope": (lines(lambda at, v: f"{at / 250 - 3:+.6E},{v:+.5E}", MV, "x-axis,1\nsecond,Volt\n"), MV),
    "Shimmer": (
        '"sep=\\t"\nShimmer_Timestamp_Unix_CAL\tShimmer_ECG_EMG_Status1_CAL\tShimmer_ECG_LA-RA_24BIT_CAL\t\n'
        "ms\tno_units\tmV\t\n" + lines(lambda at, v: f"{EPOCH_S * 1000 + at * 4.0:.12E}\t128.0\t{v}\t", MV),
        MV,
    ),
    "Samsung": (
        "Name,A\nDate of Birth,1990-01-02\nAverage heart rate,72\nSample rate,250.000 Hz\n\n"
        "Lead,Lead I\nUnit,mV\n" + lines(lambda at, v: v, MV),
        MV,
    ),
}


def assert_reads(recording, expected):
    np.testing.assert_array_equal(recording.samples, expected)
    assert recording.valid.all()
    assert recording.rate_hz == pytest.approx(RATE_HZ, rel=2e-3)


@pytest.mark.parametrize("way", WITHOUT_RATE)
def test_with_the_rate_given(read_saved, way):
    text, expected = WITHOUT_RATE[way]
    assert_reads(read_saved(text, RATE_HZ), expected)


@pytest.mark.parametrize("way", WITHOUT_RATE)
def test_no_rate_is_made_up(read_saved, way):
    with pytest.raises(HeartwireError, match="--rate"):
        read_saved(WITHOUT_RATE[way][0])


@pytest.mark.parametrize("way", WITH_RATE)
def test_with_the_rate_in_the_file(read_saved, way):
    text, expected = WITH_RATE[way]
    assert_reads(read_saved(text), expected)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings_and_line_ends(read_saved, encoding, end):
    text = lines(lambda at, v: f"{at * 4000};{v}", COUNTS - 2048, f"Durée (µs);ECG (µV){end}", end)
    recording = read_saved(text.encode(encoding))
    assert_reads(recording, COUNTS - 2048)
    assert (recording.unit, recording.warnings) == ("uV", ())


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1251", "Время;ЭКГ"), ("shift-jis", "時間;心電図"), ("gbk", "时间;心电"), ("cp1250", "Čas;Napětí")],
)
def test_names_in_a_legacy_code_page_cost_no_samples(read_saved, encoding, names):
    text = lines(lambda at, v: comma(f"{at / 250};{v}"), MV, f"{names}\r\n", "\r\n")
    assert_reads(read_saved(text.encode(encoding)), MV)


@pytest.mark.parametrize(
    ("rate", "unit", "spell"),
    [
        ("Sample Rate,250 hertz", "Unit,µV", str),
        ('Messrate,"250,000 Hertz"', "Einheit,µV", comma),
        ("Fréquence d’échantillonnage,250,000\xa0hertz", "Unité,µV", comma),
        ("Frecuencia de muestreo,250 hercios", "Unidad,µV", lambda v: f'"{comma(v)}"'),
        ("Частота замеров;250 герц", "Единица;мкВ", comma),
        ("Samplingsfrekvens,250 hertz", "Enhet,µV", lambda v: comma(v).replace("-", "\u2212")),
        ("サンプルレート,250ヘルツ", "単位,µV", str),
        ("采样速率,250赫兹", "单位,µV", str),
        ("샘플률,250헤르츠", "단위,µV", str),
    ],
)
def test_apple_watch_in_each_language(read_saved, rate, unit, spell):
    microvolts = np.round(MV * 1001.7, 3)
    head = (
        f'N,A\nB,"2 Jan 1990"\nD,2025-03-14 19:00:01 +0100\nV,1.90\nG,"Watch5,1"\n{rate}\n\n\nL,I\n{unit}\n\n'
    )
    recording = read_saved(lines(lambda at, v: spell(v), microvolts, head))
    assert_reads(recording, microvolts)
    assert (recording.unit, recording.start_time.isoformat()) == ("uV", "2025-03-14T19:00:01+01:00")
