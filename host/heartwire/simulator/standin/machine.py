"""Stands in for the ESP32 port's `machine`, and refuses what that refuses."""

from binascii import unhexlify

from chip import RESET, chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TIMER_HZ = 10000000
_ADC_READ_US = 100
_LEAD_OFF_BIT = 12
_BUTTON_BIT = 14
_clock_hz = [160000000]


class Pin:
    IN, OUT = 1, 3
    PULL_DOWN, PULL_UP = 1, 2

    def __init__(self, number: int, mode: int = -1, pull: "int | None" = None) -> None:
        if type(number) is not int or not 0 <= number <= 48:
            raise ValueError("invalid pin")
        self.number = number
        wired = chip.config["lead_off_pins"]
        self._mask = 1 << _LEAD_OFF_BIT + wired.index(number) if number in wired else 0
        self._is_button = number == chip.config["button_pin"]
        self._is_led = number == chip.config["led_pin"] and mode == Pin.OUT

    def value(self, level: "int | None" = None) -> int:
        if chip.trouble:
            chip.raise_trouble()
        if level is not None and self._is_led:
            chip.lit = bool(level)
        if self._is_button:  # it pulls its pin low
            return 0 if chip.word_at(chip.now_us) >> _BUTTON_BIT & 1 else 1
        return 1 if chip.word_at(chip.now_us) & self._mask else 0


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin: Pin, *, atten: int) -> None:
        if pin.number not in chip.config["adc_pins"]:
            raise ValueError("invalid pin")
        self._mask = 0xFFF if pin.number == chip.config["signal_pin"] else 0
        self._reads = 0

    def read(self) -> int:
        self._reads += 1
        count = chip.word_at(chip.now_us, self._reads) & self._mask
        chip.spend(_ADC_READ_US)
        if chip.trouble:
            chip.raise_trouble()
        return count

    def read_uv(self) -> int:
        """Undoes the bend of the top range, as the chip's calibration does. The steps are 1 mV."""
        count: float = self.read()
        knee, bend = chip.config["adc_knee_count"], chip.config["adc_bend"]
        if count > knee:
            count = knee + ((1 + 4 * bend * (count - knee)) ** 0.5 - 1) / (2 * bend)
        return round(count * 3300 / 4096) * 1000


class Timer:
    PERIODIC = 1

    def __init__(self, number: int) -> None:
        if number not in (0, 1):
            raise ValueError("invalid Timer number")

    def init(self, *, mode: int, freq: int, callback: object) -> None:
        chip.start_timer(self, callback, _TIMER_HZ // freq)
        chip.spend(chip.config.get("timer_init_us", 0))  # as when the rest of the call misses the flash cache

    def deinit(self) -> None:
        chip.stop_timer()


def unique_id() -> bytes:
    return unhexlify(chip.config["mac"])


def freq(clock_hz: int = 0) -> int:
    """The clock is only remembered: here, Python takes no time at any speed."""
    if clock_hz:
        if clock_hz // 1000000 not in (20, 40, 80, 160, 240):
            raise ValueError("frequency must be 20MHz, 40MHz, 80Mhz, 160MHz or 240MHz")
        _clock_hz[0] = clock_hz
    return _clock_hz[0]


def bitstream(pin: Pin, encoding: int, timing_ns: tuple, data: bytes) -> None:
    """To a WS2812, which is lit unless all three of its colours are 0."""
    pin.value(data[0] | data[1] | data[2])


def reset_cause() -> int:
    return 1  # PWRON_RESET


def reset() -> None:
    """The world answers by ending this process and starting another."""
    chip.state = RESET
    chip.exchange()


def __getattr__(name: str) -> "Any":
    """Registers and I2S are large models that few runs need."""
    if name == "mem32":
        return __import__("registers").mem32
    if name == "I2S":
        return __import__("i2s").I2S
    raise AttributeError(name)
