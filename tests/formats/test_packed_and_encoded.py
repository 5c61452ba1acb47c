"""Text in other code pages, in archives and in spreadsheets."""

import bz2
import gzip
import io
import lzma
import zipfile
from datetime import timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import heartwire
from heartwire import HeartwireError, Recording
from heartwire.formats.charsets import decode_pieces, decode_text
from tests.formats.samples import COUNTS, MV, RATE_HZ, START, lines, moment

TABLE = lines(lambda at, v: f"{at / RATE_HZ},{v}", MV, "time_s,ecg_mV\n")


def noted_table(head, notes):
    return lines(
        lambda at, v: f"{at / RATE_HZ},{np.sin(at / 99):.3f},{v},{notes.get(at, '')}", MV, head + ",note\n"
    )


@pytest.mark.parametrize(
    ("page", "head", "note"),
    [
        ("cp932", "時間,呼吸,心電図(mV)", "安静 表"),
        ("cp1251", "Время,Дыхание,ЭКГ (мВ)", "встал"),
        ("cp1251", "час,дихання,ЕКГ", "підйом"),
        ("gbk", "时间,呼吸,心电图(mV)", "休息"),
        ("cp949", "시간,호흡,심전도(mV)", "일어섬"),
        ("cp950", "時間,呼吸,心電圖(mV)", "休息"),
        ("cp1252", "Zeit,Atmung,EKG (µV)", "Übung"),
        ("cp1252", "temps,resp,ECG dérivation", "début"),
        ("cp1250", "czas,oddech,EKG napięcie", "początek ćwiczeń"),
        ("cp1251", "time,resp,ecg", "начало нагрузки"),
        ("cp932", "time,resp,ecg", "運動を開始する"),
        ("gbk", "time,resp,ecg", "开始运动"),
        ("cp949", "time,resp,ecg", "운동 시작"),
    ],
)
def test_code_pages(read_saved, page, head, note):
    recording = read_saved(noted_table(head, {1400: note}).encode(page))
    np.testing.assert_array_equal(recording.samples, MV)
    assert (recording.channel, recording.marks[0].text) == (head.split(",")[2], note)
    assert any(page in warning for warning in recording.warnings) == (head.isascii() or page == "cp1250")


@pytest.mark.parametrize("note", ["début", "підйом", "安静"])
@pytest.mark.parametrize("stray", [b"\xff", b"\xe9", b"\x80\x80"])
def test_a_stray_byte_in_utf8_costs_only_itself(read_saved, note, stray):
    data = noted_table("time,resp,ecg", {5: note, 900: "ok?"}).encode().replace(b"?", stray)
    assert [mark.text for mark in read_saved(data).marks] == [note, "ok" + "\ufffd" * len(stray)]


@given(
    text=st.text("1,é心\r\n\0", min_size=1, max_size=40).map(lambda text: "ecg" * 300 + text),
    encoding=st.sampled_from(["utf-8", "utf-16-le"]),
    size=st.integers(1, 7),
)
def test_text_is_the_same_wherever_its_blocks_end(text, encoding, size):
    data = text.encode(encoding)
    blocks = [data[:890], *(data[at : at + size] for at in range(890, len(data), size))]
    assert "".join(decode_pieces(blocks, encoding)) == "".join(decode_pieces([data], encoding))


def test_line_ends():
    assert decode_text(b"1\r\n2\r3\r\r\n4\n\x1a") == "1\n2\n3\n4\n"


def zipped(*files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files:
            archive.writestr(name, data)
    return buffer.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped(("rest/a", data), ("__MACOSX/rest/._a", b"\0"), ("rest/.DS_Store", b"\0")),
}


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("suffix", [".csv", ".edf", ".mat"])
def test_compressed_files(read_saved, tmp_path, packer, suffix):
    (plain,) = heartwire.write(tmp_path / f"b{suffix}", Recording.from_samples(COUNTS, RATE_HZ)).files
    packed = PACKERS[packer](plain.read_bytes())
    recording = read_saved(packed, name=f"a{suffix}.{packer}")
    np.testing.assert_array_equal(recording.samples, COUNTS)
    assert (recording.rate_hz, recording.name) == (RATE_HZ, "a" if packer != "zip" else f"a{suffix}")
    with pytest.raises(HeartwireError, match="truncated or damaged"):
        read_saved(packed[:-30])


def test_an_archive_of_several_files_names_them(read_saved):
    with pytest.raises(HeartwireError, match=r"a\.csv.*b\.csv.*Unpack"):
        read_saved(zipped(("a.csv", TABLE), ("b.csv", TABLE)))


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def sheet(cells, head=("Time", "ECG (mV)")):
    return [head, *(cells(at, value) for at, value in enumerate(MV.tolist()))]


SHEETS = {
    "seconds": sheet(lambda at, v: (at / RATE_HZ, v)),
    "dates": sheet(lambda at, v: (moment(at), v)),
    "times of day": sheet(lambda at, v: (moment(at).time(), v)),
    "durations": sheet(lambda at, v: (timedelta(seconds=at / RATE_HZ), v)),
    "numbers stored as text": sheet(lambda at, v: (str(at / RATE_HZ), str(v).replace(".", ","))),
    "a CSV pasted into one column": [[line] for line in TABLE.splitlines()],
    "a title, a margin and a note": [
        ["Lab 3\nECG at rest"],
        [],
        *sheet(
            lambda at, v: (None, at / RATE_HZ, v, None, "mean" if at == 3 else None), (None, "t", "ECG (mV)")
        ),
    ],
}


@pytest.mark.parametrize("layout", SHEETS)
def test_spreadsheets(read_saved, layout):
    recording = read_saved(workbook(Notes=[["Subject", 3]], Data=SHEETS[layout]), name="a.xlsx")
    np.testing.assert_array_equal(recording.samples, MV)
    assert (recording.rate_hz, recording.unit, recording.warnings) == (pytest.approx(RATE_HZ), "mV", ())
    assert recording.start_time == (START if layout == "dates" else None)


def test_a_sheet_is_chosen_aloud_or_by_name(read_saved):
    book = workbook(
        Rest=SHEETS["seconds"], Run=sheet(lambda at, v: (at / 500, 2 * v, 3 * v), ("t", "a", "b"))
    )
    assert "'Run'" in read_saved(book).warnings[0]
    np.testing.assert_allclose(read_saved(book, channel="run!b").samples, 3 * MV)


def test_a_cell_in_the_far_corner_is_refused_at_once(read_saved):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(buffer := io.BytesIO())
    with pytest.raises(HeartwireError, match="too large"):
        read_saved(buffer.getvalue())
