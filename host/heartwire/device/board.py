"""`Board`: how an AD8232 is wired to a chip, read from a board file."""

import difflib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

from heartwire.assets import BOARDS_DIR
from heartwire.device.chips import CHIPS, Chip
from heartwire.errors import HeartwireError

DEFAULT_BOARD = "esp32-devkitc"
MAX_FILE_BYTES = 64 * 1024
SUPPLY_MV = 3300
GAIN_RANGE = (20, 20_000)  # the description holds a count's worth at the skin in 16 bits of nanovolts

# Each key of a board file, and the field of `Board` that it sets.
_FIELDS = {
    "title": "title",
    "chip": "chip",
    "pins.signal": "signal_pin",
    "pins.lead_off_plus": "lead_off_plus_pin",
    "pins.lead_off_minus": "lead_off_minus_pin",
    "pins.dma": "dma_pins",
    "pins.button": "button_pin",
    "pins.led": "led_pin",
    "pins.rgb_led": "rgb_led_pin",
    "sd_card": "sd_card",
    "adc.linear_mv": "linear_mv",
    "front_end.gain": "gain",
    "front_end.rest_mv": "rest_mv",
    "reserved": "reserved",
}
_SD_PINS = ("sck", "mosi", "miso", "cs")
_PANEL_PINS = ("pins.button", "pins.led", "pins.rgb_led")
_OPTIONAL_PINS = ("pins.lead_off_plus", "pins.lead_off_minus", *_PANEL_PINS)
_REQUIRED = ("chip", "pins.signal", "adc.linear_mv", "front_end.gain")


@dataclass(frozen=True)
class Board:
    """Making one checks it: a pin that cannot do its job is refused with the reason."""

    name: str
    chip: Chip
    signal_pin: int
    linear_mv: tuple[int, int]
    gain: int
    rest_mv: int = SUPPLY_MV // 2
    title: str = ""
    lead_off_plus_pin: int | None = None
    lead_off_minus_pin: int | None = None
    dma_pins: tuple[int, ...] = ()
    reserved: Mapping[int, str] = field(default_factory=dict, hash=False)
    button_pin: int | None = None
    led_pin: int | None = None
    rgb_led_pin: int | None = None
    """Of a WS2812. A plain LED goes first, if there are both."""
    sd_card: Mapping[str, int] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        self._check_signal_pin()
        for job, pin in [*self._wires(), *(("a DMA pin", pin) for pin in self.dma_pins)]:
            if reason := self._why_unusable(pin):
                raise HeartwireError(f"GPIO{pin} cannot be {job}: it {reason}. Choose another pin.")
        self._check_logger_pins()
        for (job, pin), (other_job, other_pin) in combinations(self._wires() + self._card_wires(), 2):
            if pin == other_pin:
                raise HeartwireError(
                    f"GPIO{pin} cannot be both {job} and {other_job}. Give each its own pin."
                )
        self._check_dma_pins()
        if not 0 <= self.linear_mv[0] < self.linear_mv[1] <= SUPPLY_MV:
            raise HeartwireError(f"adc.linear_mv must be [low, high] within 0 to {SUPPLY_MV} mV.")
        if not self.linear_mv[0] < self.rest_mv < self.linear_mv[1]:
            raise HeartwireError(f"front_end.rest_mv, {self.rest_mv}, must lie inside adc.linear_mv.")
        if not GAIN_RANGE[0] <= self.gain <= GAIN_RANGE[1]:
            raise HeartwireError(f"The gain must be {GAIN_RANGE[0]} to {GAIN_RANGE[1]}, not {self.gain}.")

    @property
    def dma_obstacle(self) -> str | None:
        """Why the DMA sampler cannot run on this board, if it cannot."""
        if not self.chip.has_dma_sampler:
            return f"it needs a classic ESP32, not an {self.chip.title}"
        if not self.dma_pins:
            return "it needs three free pins, and the board file has no pins.dma"
        for job, pin in self._wires() + self._card_wires():
            if pin in self.dma_pins:
                return f"it would take GPIO{pin}, which is {job}; name other pins in a board file's pins.dma"
        return None

    @property
    def button(self) -> int | None:
        """A logger's button. Like its LED, it gives way to a wire that takes its pin."""
        return self._if_free(self.button_pin)

    @property
    def led(self) -> int | None:
        pin = self._if_free(self.rgb_led_pin if self.led_pin is None else self.led_pin)
        return None if pin == self.button else pin

    def _if_free(self, pin: int | None) -> int | None:
        taken = {used for _, used in self._wires() + self._card_wires()} | {*self.reserved, *self.dma_pins}
        return None if pin in taken else pin

    def _card_wires(self) -> list[tuple[str, int]]:
        return [(f"the SD card's {name}", pin) for name, pin in self.sd_card.items()]

    def _check_logger_pins(self) -> None:
        outputs = [("the LED", self.led), *(wire for wire in self._card_wires() if "miso" not in wire[0])]
        for job, pin in [("the button", self.button), *outputs, *self._card_wires()]:
            reason = None if pin is None or self.chip.is_boot_pin(pin) else self._why_unusable(pin)
            if (job, pin) in outputs and pin in self.chip.input_only:
                reason = "is an input only"
            if reason:
                raise HeartwireError(f"GPIO{pin} cannot be {job}: it {reason}. Choose another pin.")

    def _wires(self) -> list[tuple[str, int]]:
        pins = {
            "the signal pin": self.signal_pin,
            "LO+": self.lead_off_plus_pin,
            "LO-": self.lead_off_minus_pin,
        }
        return [(job, pin) for job, pin in pins.items() if pin is not None]

    def _why_unusable(self, pin: int) -> str | None:
        if pin not in self.chip.gpios:
            return f"does not exist on the {self.chip.title}"
        return self.chip.reserved.get(pin) or self.reserved.get(pin)

    def _check_signal_pin(self) -> None:
        pin = self.signal_pin
        reason = self._why_unusable(pin)
        if not reason and pin in self.chip.adc2:
            reason = "belongs to ADC2, which cannot be read while the radio is on"
        elif not reason and pin not in self.chip.adc1:
            reason = f"has no ADC on the {self.chip.title}"
        if reason:
            usable = ", ".join(str(gpio) for gpio in self.chip.adc1 if not self._why_unusable(gpio))
            raise HeartwireError(
                f"GPIO{pin} cannot be the signal pin: it {reason}. Use one of GPIO {usable}."
            )

    def _check_dma_pins(self) -> None:
        if self.dma_pins and not len(self.dma_pins) == len(set(self.dma_pins)) == 3:
            raise HeartwireError("pins.dma must list three different pins, or none.")
        for pin in self.dma_pins[:2]:
            if pin in self.chip.input_only:
                raise HeartwireError(
                    f"GPIO{pin} cannot be one of the first two DMA pins: it is an input only. "
                    "Choose another pin."
                )


def board_names() -> list[str]:
    return sorted(path.stem for path in BOARDS_DIR.glob("*.toml"))


def load_board(name_or_path: str | Path = DEFAULT_BOARD) -> Board:
    """A board that comes with Heartwire, by name, or a user's own board file."""
    path = _find(str(name_or_path))
    try:
        keys = _read_keys(path)
        if missing := [key for key in _REQUIRED if key not in keys]:
            raise HeartwireError(f'{missing[0]} is missing. Add it, or start with base = "{DEFAULT_BOARD}".')
        return Board(path.stem, **{_FIELDS[key]: _convert(key, value) for key, value in keys.items()})
    except HeartwireError as error:
        raise HeartwireError(f"{path}: {error}") from None


def _find(name: str) -> Path:
    if name.lower() in board_names():
        return BOARDS_DIR / f"{name.lower()}.toml"
    if not Path(name).is_file():
        raise HeartwireError(
            f"There is no board called {name}, and no such file. "
            f"Choose {', '.join(board_names())}, or give the path of your own board file."
        )
    return Path(name)


def _read_keys(path: Path) -> dict[str, Any]:
    """The file's values under dotted keys, laid over those of the board that it names as its base."""
    document = _parse(path)
    base = document.pop("base", None)
    if base is not None and base not in board_names():
        raise HeartwireError(f"base must be one of {', '.join(board_names())}.")
    keys = {} if base is None else _read_keys(_find(base))
    keys.pop("title", None)
    own_pins = document.get("pins")
    if isinstance(own_pins, dict) and own_pins.keys() & {"led", "rgb_led"}:  # in place of the base's LED
        keys = {key: value for key, value in keys.items() if key not in _PANEL_PINS[1:]}
    if base and "chip" in document and _convert("chip", document["chip"]).name != keys["chip"]:
        keys = {key: value for key, value in keys.items() if key not in _PANEL_PINS}
    for name, value in document.items():
        if isinstance(value, dict) and name not in ("reserved", "sd_card"):
            keys |= {f"{name}.{key}": item for key, item in value.items()}
        else:
            keys[name] = value
    for key in keys.keys() - _FIELDS.keys():
        known = [*_FIELDS, "base"]
        close = difflib.get_close_matches(key, known, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(known)}."
        raise HeartwireError(f"{key} is not a key of a board file. {hint}")
    return keys


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise HeartwireError(f"cannot be read: {error.strerror}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise HeartwireError(f"over {MAX_FILE_BYTES // 1024} KB, so it is no board file.")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text, cure = data.decode(encoding, "replace"), "See docs/hardware.md for an example"
    if "\ufffd" in text:  # a code page: only comments and the title can hold letters that differ between them
        text, cure = data.decode("cp1252", "replace"), "Save it as UTF-8"
    try:
        return tomllib.loads("\n".join(text.replace("\N{NO-BREAK SPACE}", " ").splitlines()))
    except (ValueError, RecursionError) as error:
        raise HeartwireError(f"not a TOML board file: {error}. {cure}.") from None


def _convert(key: str, value: Any) -> Any:
    if key == "title":
        return str(value)
    if key == "chip":
        name = str(value).lower().replace("-", "")
        if name not in CHIPS:
            raise HeartwireError(f"chip must be one of {', '.join(CHIPS)}, not {value!r}.")
        return CHIPS[name]
    if key == "reserved":
        if not (isinstance(value, dict) and all(pin.isdecimal() and len(pin) < 4 for pin in value)):
            raise HeartwireError('[reserved] takes lines such as 16 = "is wired to the display".')
        return {int(pin): str(reason) for pin, reason in value.items()}
    if key == "sd_card":
        if not (isinstance(value, dict) and value.keys() == set(_SD_PINS)):
            raise HeartwireError(f"[sd_card] takes the GPIO numbers of exactly these: {', '.join(_SD_PINS)}.")
        return {name: _whole_number(f"sd_card.{name}", value[name]) for name in _SD_PINS}
    if key in _OPTIONAL_PINS and value is False:
        return None
    if key in ("pins.dma", "adc.linear_mv"):
        if not isinstance(value, list) or (key == "adc.linear_mv" and len(value) != 2):
            example = "[25, 26, 27]" if key == "pins.dma" else "[150, 2450]"
            raise HeartwireError(f"{key} must be a list such as {example}, not {value!r}.")
        return tuple(_whole_number(key, item) for item in value)
    return _whole_number(key, value)


def _whole_number(key: str, value: Any) -> int:
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    raise HeartwireError(f"{key} must be a whole number with no quotes, not {value!r}.")
