import pytest
from hypothesis import given
from hypothesis import strategies as st

from heartwire.device import board_names, load_board
from heartwire.device.chips import CHIPS, chip_of_machine
from heartwire.errors import HeartwireError


def wires(board):
    return board.signal_pin, board.lead_off_plus_pin, board.lead_off_minus_pin


@pytest.fixture
def own(tmp_path):
    def load(text, encoding="utf-8"):
        path = tmp_path / "mine.toml"
        path.write_bytes(text.encode(encoding))
        return load_board(path)

    return load


def test_the_boards_that_come_with_heartwire():
    assert {name: (load_board(name).chip.name, *wires(load_board(name))) for name in board_names()} == {
        "esp32-devkitc": ("esp32", 32, 23, 18),
        "esp32-wrover": ("esp32", 32, 23, 18),
        "esp32-s3": ("esp32s3", 4, 5, 6),
        "esp32-c3": ("esp32c3", 3, 6, 7),
    }
    assert all(load_board(chip.default_board).chip is chip for chip in CHIPS.values())


CARD = "[sd_card]\nsck = 14\nmosi = 13\nmiso = 2\ncs = 21\n"


def test_a_loggers_button_and_led_give_way_to_wires_so_that_older_files_still_load(own):
    assert (load_board().button, load_board().led) == (0, 2)
    assert own('base = "esp32-s3"\n[pins]\nlead_off_plus = 48').led is None
    assert own('base = "esp32-s3"\n[pins]\nrgb_led = 38\nbutton = false').led == 38
    assert own('base = "esp32-devkitc"\n[pins]\nrgb_led = 4').led == 4
    assert own('base = "esp32-devkitc"\n' + CARD).led is None
    other_chip = own(
        'base = "esp32-c3"\nchip = "esp32"\n[pins]\nsignal = 32\nlead_off_plus = 4\nlead_off_minus = 5'
    )
    assert (other_chip.button, other_chip.led) == (None, None)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (CARD.replace("14", "18"), "both LO- and the SD card's sck"),
        (CARD.replace("13", "34"), "input only"),
        (CARD.replace("21", "6"), "flash memory"),
        ("[sd_card]\nsck = 14", "exactly these: sck, mosi, miso, cs"),
        ("[pins]\nled = 35", "the LED: it is an input only"),
        ("[pins]\nbutton = 3", "the button: it carries the serial port"),
    ],
)
def test_a_loggers_pins_are_checked(own, text, reason):
    with pytest.raises(HeartwireError, match=reason):
        own('base = "esp32-devkitc"\n' + text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_own_file_changes_only_what_it_names_however_it_was_saved(own, encoding):
    text = '# für Zoë\r\nbase = "esp32-wrover"\r\n[pins]\r\nsignal =\xa034\r\nlead_off_minus = false\r\n'
    board = own(text, encoding)
    assert (board.name, wires(board), board.gain) == ("mine", (34, 23, None), 1100)
    assert 16 in board.reserved


@pytest.mark.parametrize(
    ("base", "pins", "reason"),
    [
        ("esp32-devkitc", "signal = 25", "ADC2.*Use one of GPIO 32, 33"),
        ("esp32-devkitc", "signal = 21", "has no ADC"),
        ("esp32-devkitc", "lead_off_plus = 24", "does not exist"),
        ("esp32-devkitc", "lead_off_plus = -1", "does not exist"),
        ("esp32-devkitc", "lead_off_plus = 6", "flash memory"),
        ("esp32-devkitc", "lead_off_plus = 1", "serial port"),
        ("esp32-devkitc", "lead_off_minus = 12", "how the chip boots"),
        ("esp32-devkitc", "lead_off_minus = 23", r"both LO\+ and LO-"),
        ("esp32-devkitc", "dma = [34, 26, 27]", "input only"),
        ("esp32-devkitc", "dma = [25, 25, 27]", "three different"),
        ("esp32-wrover", "lead_off_plus = 16", "PSRAM"),
        ("esp32-s3", "signal = 32", "flash memory.*Use one of GPIO 1, 2"),
        ("esp32-s3", "lead_off_plus = 23", "does not exist on the ESP32-S3"),
        ("esp32-c3", "lead_off_minus = 18", "USB"),
        ("esp32-c3", "signal = 2", "boots.*GPIO 0, 1, 3, 4"),
    ],
)
def test_an_impossible_pin_is_refused_with_the_reason(own, base, pins, reason):
    with pytest.raises(HeartwireError, match=f"mine.toml: .*{reason}"):
        own(f'base = "{base}"\n[pins]\n{pins}')


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "chip is missing"),
        ("chip = esp32", "not a TOML board file.*line 1"),
        ('base = "uno"', "base must be one of"),
        ('base = "esp32-c3"\nchip = "rp2040"', "chip must be one of"),
        ('base = "esp32-c3"\n[pins]\nsingal = 3', "Did you mean pins.signal"),
        ('base = "esp32-c3"\n[pins]\nsignal = "3"', "whole number"),
        ('base = "esp32-c3"\n[pins]\nsignal = true', "whole number"),
        ('base = "esp32-c3"\n[adc]\nlinear_mv = [2500, 100]', "low, high"),
        ('base = "esp32-c3"\n[front_end]\ngain = 0', "gain must be"),
        ('base = "esp32-c3"\n[front_end]\nrest_mv = 2600', "inside adc.linear_mv"),
        ("#" * 70_000, "no board file"),
    ],
    ids=lambda value: value[:40],
)
def test_a_mistake_in_the_file_is_named(own, text, complaint):
    with pytest.raises(HeartwireError, match=complaint):
        own(text)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(HeartwireError, match="esp32-c3, esp32-devkitc"):
        load_board("nano")


KEYS = ["base", "chip", "pins", "pins.signal", "pins.dma", "adc.linear_mv", "reserved", "front_end.gain"]
VALUES = ["4", "-1", "1e99", "nan", "false", '"esp32"', '"esp32-s3"', "[]", "[1, 2]", "[[1], 2]", "{a = 1}"]


@given(st.dictionaries(st.sampled_from(KEYS), st.sampled_from(VALUES), max_size=3))
def test_any_value_gives_a_board_or_a_refusal(tmp_path_factory, lines):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text("\n".join(f"{key} = {value}" for key, value in ({"base": '"esp32-s3"'} | lines).items()))
    try:
        board = load_board(path)
    except HeartwireError:
        return
    assert board.signal_pin in board.chip.adc1


@pytest.mark.parametrize(
    ("machine", "chip"),
    [
        ("Generic ESP32 module with ESP32", "esp32"),
        ("Generic ESP32 module with SPIRAM with ESP32", "esp32"),
        ("TinyPICO with ESP32-PICO-D4", "esp32"),
        ("Generic ESP32S3 module with Octal-SPIRAM with ESP32S3", "esp32s3"),
        ("TinyS3 with ESP32-S3-FN8", "esp32s3"),
        ("LOLIN_C3_MINI with ESP32-C3FH4", "esp32c3"),
        ("Generic ESP32S2 module with ESP32-S2", None),
        ("ESP32C6 module with ESP32-C6", None),
        ("Raspberry Pi Pico with RP2040", None),
    ],
)
def test_the_chip_is_found_in_micropythons_name_for_the_board(machine, chip):
    assert chip_of_machine(machine) is CHIPS.get(chip)
