"""`flash --role logger` and `download`, with real mpremote and real littlefs."""

import json
import shutil
from datetime import datetime, timedelta

import pytest

import heartwire
from heartwire.device.logger_storage import LoggerStorage
from heartwire.device.repl import Repl
from heartwire.simulator import Faults, Internals, Span, capture, find_micropython
from heartwire.simulator.disks import make_card
from tests.support import invoke_cli, require
from tools.bench.logger import logger_settings, night, recordings_in

UNWORN = Faults(lead_off=(Span(0, 10_000),))


@pytest.fixture(scope="module")
def used_flash(tmp_path_factory):
    """Two recordings, of 40 s with a mark and of 3 s."""
    require(find_micropython(), "MicroPython")
    inside = Internals(flash_image=tmp_path_factory.mktemp("logger") / "flash.img")
    for seconds in (40, 3):
        capture(
            settings=logger_settings("adm3"), seconds=seconds, faults=Faults(presses_s=(5,)), internals=inside
        )
    return inside.flash_image


@pytest.fixture
def logger(plug_in, used_flash, tmp_path, monkeypatch):
    """That board, taken off and plugged in. Commands run in an empty folder."""
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    board = plug_in(flash_image=shutil.copy(used_flash, tmp_path / "flash.img"), faults=UNWORN, speed=1)
    board.image = tmp_path / "flash.img"
    return board


def download(board, *options):
    done = invoke_cli("download", "--port", board.port, "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def refusal(board, *options):
    done = invoke_cli("download", "--port", board.port, *options)
    assert done.returncode == 1
    return done.stderr


def test_list_fetch_date_and_erase(logger, used_flash, tmp_path):
    here, stored = tmp_path / "here", list(recordings_in(used_flash).values())
    listed = download(logger, "--list")["recordings"]
    assert [(row["number"], row["duration_s"], row["file"]) for row in listed] == [
        (1, 40, None),
        (2, 3, None),
    ]
    assert list(here.iterdir()) == []

    result = download(logger, "-o", "night.hwr")
    assert [(here / row["file"]).read_bytes() for row in result["recordings"]] == stored
    assert (result["recordings"][0]["file"], result["recordings"][0]["marks"]) == ("night.hwr", 1)
    assert "Recording 1 has no time of day" in result["warnings"][0]

    done = invoke_cli(
        "download",
        "--port",
        logger.port,
        "-o",
        "night.hwr",
        "--recording",
        1,
        "--erase",
        "--started",
        "2026-03-01 22:30",
    )
    assert "2026-03-01 22:30" in done.stdout
    recording = heartwire.read(here / "night.hwr")
    assert (recording.start_time, recording.duration_s) == (datetime(2026, 3, 1, 22, 30).astimezone(), 40)
    assert recording.warnings == ()
    assert [row["number"] for row in download(logger, "--list")["recordings"]] == [2]


def test_an_interrupted_download_goes_on_where_it_stopped_and_erases_nothing(
    logger, used_flash, monkeypatch, tmp_path
):
    read, starts = LoggerStorage.read, []

    def read_until_interrupted(storage, path, start, size):
        starts.append(start)
        if starts[-3:] == [0, 4000, 8000]:
            raise KeyboardInterrupt
        return read(storage, path, start, size)

    monkeypatch.setattr(LoggerStorage, "read", read_until_interrupted)
    assert invoke_cli("download", "--port", logger.port, "--erase").returncode
    assert [path.suffix for path in (tmp_path / "here").iterdir()] == [".part"]
    assert recordings_in(logger.image) == recordings_in(used_flash)
    starts.clear()
    [row] = download(logger, "--recording", 1)["recordings"]
    assert (4000 in starts, 8000 in starts) == (False, True)
    assert (tmp_path / "here" / row["file"]).read_bytes() == recordings_in(used_flash)["recordings/0001.hwr"]


def test_damage_on_the_cable_or_in_the_part_file_is_put_right(logger, used_flash, monkeypatch, tmp_path):
    label = download(logger, "--recording", 1)["recordings"][0]["file"].removesuffix(".hwr")
    (tmp_path / "here" / f"{label}.hwr").unlink()
    (tmp_path / "here" / f"{label}.part").write_bytes(b"x" * 5000)
    run, calls = Repl.run_for_bytes, iter(range(1000))

    def flaky(repl, code, size):
        call = next(calls)
        reply = run(repl, code, size + (call == 5))  # as when a byte is dropped
        return bytes([reply[0] ^ 1]) + reply[1:] if call % 4 == 2 else reply

    monkeypatch.setattr(Repl, "run_for_bytes", flaky)
    download(logger, "--recording", 1)
    assert [path.read_bytes() for path in (tmp_path / "here").iterdir()] == [
        recordings_in(used_flash)["recordings/0001.hwr"]
    ]


def test_what_cannot_be_verified_or_would_replace_a_file_is_not_erased(
    logger, used_flash, monkeypatch, tmp_path
):
    (tmp_path / "here" / "night.hwr").write_bytes(b"last week")
    assert "already exists" in refusal(logger, "-o", "night.hwr", "--erase")
    assert "has no recording 7. It has: 1, 2." in refusal(logger, "--recording", 7)
    monkeypatch.setattr(LoggerStorage, "sha256", lambda *_: bytes(32))
    assert "Nothing was erased" in refusal(logger, "--recording", 2, "--erase")
    assert [path.read_bytes() for path in (tmp_path / "here").iterdir()] == [b"last week"]
    assert recordings_in(logger.image).items() >= recordings_in(used_flash).items()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--list", "--erase"], "fetches nothing"),
        (["-o", "night.csv"], "heartwire convert"),
        (["-o", "no/such/night.hwr"], "does not exist"),
        (["--started", "bedtime"], "such as 22:30"),
        (["--started", "25:00"], "such as 22:30"),
    ],
)
def test_bad_options_are_refused_before_the_port_is_opened(options, complaint):
    assert complaint in invoke_cli("download", "--port", "/dev/no-such-board", *options).stderr


def test_flash_keeps_the_recordings_and_says_how_many_hours_fit(logger, used_flash):
    done = invoke_cli("flash", "--port", logger.port, "--role", "logger", "--json")
    result = json.loads(done.stdout)
    assert (result["stream"]["codec"], result["self_test"], result["warnings"]) == ("holter", "passed", [])
    assert 8 <= result["logger"]["least_hours"] < result["logger"]["typical_hours"] < 12
    done = invoke_cli("flash", "--port", logger.port, "--role", "logger", "--codec", "adm3")
    assert "room for about 1.0 hours" in done.stdout
    assert "A night of 8 hours will not fit" in done.stderr
    assert recordings_in(logger.image).items() >= recordings_in(used_flash).items()


def test_flash_warns_of_a_fat_file_system_in_flash(plug_in):
    board = plug_in({"MAIN.PY": ""}, logger_settings())  # on FAT, main.py answers to this name too
    assert (
        "FAT, which a power cut can ruin"
        in invoke_cli("flash", "--port", board.port, "--role", "logger").stderr
    )


def test_a_logger_on_a_card_is_checked_by_doctor_and_dated_if_it_kept_its_power(plug_in, tmp_path):
    plugged = datetime.now().astimezone()
    board = plug_in(settings=logger_settings(card=True), card_image=make_card(tmp_path / "card.img"), speed=1)
    checkup = json.loads(invoke_cli("doctor", "--port", board.port, "--json").stdout)
    assert {finding["fault"] for finding in checkup["findings"]} <= {"sample rate"}  # on a busy computer
    assert checkup["board"]["cpu_mhz"] == 80
    assert any(text.startswith("The SD card has room for about") for text in checkup["passed"])
    sampled_s = board.simulation.time_s - board.simulation.boards[0].signal_start_s
    [row] = download(board, "-o", tmp_path)["recordings"]
    assert row["duration_s"] >= sampled_s  # stopping it loses nothing
    assert row["place"] == "SD card"
    start = heartwire.read(row["file"]).start_time
    assert (
        plugged - timedelta(seconds=1)
        < start
        < datetime.now().astimezone() - timedelta(seconds=row["duration_s"])
    )


def test_a_missing_card_is_reported_and_the_flash_is_used(plug_in, tmp_path):
    board = plug_in(settings=logger_settings("adm3", card=True))
    checkup = json.loads(invoke_cli("doctor", "--port", board.port, "--json").stdout)
    assert "sd card" in [finding["fault"] for finding in checkup["findings"]]
    assert "missed ticks" not in [finding["fault"] for finding in checkup["findings"]]
    result = download(board, "--list")
    assert "The SD card cannot be read" in result["warnings"][0]
    assert [row["place"] for row in result["recordings"]] == ["flash"]


def test_a_short_night_downloads_to_what_was_encoded_and_keeps_its_intervals(tmp_path):
    require(find_micropython(), "MicroPython")
    result = night(tmp_path, 480)
    assert (result.downloaded_whole, result.preview_matches) == (True, True)
    assert result.gaps >= 4
    assert result.lost_time_percent <= 0.1
    assert result.lost_intervals_percent <= 1
