"""Routes the classic ESP32's ADC1 into I2S0, which MicroPython has no call for.

The fields are those that ESP-IDF 5.5's continuous ADC driver sets (hal/adc_hal.c, hal/esp32/adc_ll.h and
i2s_ll.h) and `machine.I2S` does not.
"""

from time import sleep_us  # type: ignore[attr-defined]

import machine

from heartwire_codec.runtime import const
from heartwire_firmware.sampler import SamplerError

_SENS_READ_CTRL = const(0x3FF48800)
_SENS_MEAS_WAIT2 = const(0x3FF4880C)
_SENS_MEAS_START1 = const(0x3FF48854)
_SENS_TOUCH_CTRL1 = const(0x3FF48858)
_SARADC_CTRL = const(0x3FF66010)
_SARADC_CTRL2 = const(0x3FF66014)
_SARADC_FSM = const(0x3FF66018)
_SARADC_PATTERN = const(0x3FF6601C)
_I2S_CONF = const(0x3FF4F008)
_I2S_FIFO_CONF = const(0x3FF4F020)
_I2S_CONF_CHAN = const(0x3FF4F02C)
_I2S_CONF2 = const(0x3FF4F0A8)
_I2S_RATE_CONF = const(0x3FF4F0B0)

# A field is (register, lowest bit, width).
_RX_RESET = (_I2S_CONF, 1, 1)
_RX_FIFO_RESET = (_I2S_CONF, 3, 1)
_RX_START = (_I2S_CONF, 5, 1)
_PATTERN_REWIND = (_SARADC_CTRL, 23, 1)
_CONVERSION_LIMIT = (_SARADC_CTRL2, 0, 1)


def recipe(channel: int) -> list:
    """Each field with its value."""
    return [
        ((_SENS_MEAS_WAIT2, 18, 2), 3),  # keep the converter powered
        ((_SENS_READ_CTRL, 27, 1), 1),  # the digital controller runs ADC1, not the RTC's
        ((_SENS_MEAS_START1, 18, 14), 0x2001),  # nor does the ULP; no one-shot pad is chosen
        ((_SENS_TOUCH_CTRL1, 26, 2), 3),  # the Hall sensor stays off
        ((_SARADC_FSM, 0, 32), 0x02106408),  # cycles to sample 2, start 16, stand by 100, reset 8
        ((_SARADC_CTRL, 3, 3), 0),  # ADC1 alone
        ((_SARADC_CTRL, 7, 8), 16),  # converter clock divider
        ((_SARADC_CTRL, 15, 4), 0),  # a pattern of one entry
        ((_SARADC_PATTERN, 24, 8), channel << 4 | 0xF),  # 12 bits, 11 dB
        ((_SARADC_CTRL, 25, 2), 2),  # results go to I2S, tagged with their channel
        ((_SARADC_CTRL2, 9, 1), 1),  # the converter's own output is upside down
        ((_SARADC_CTRL2, 1, 8), 255),  # it starts only with a limit on conversions
        (_CONVERSION_LIMIT, 1),
        ((_I2S_CONF, 9, 1), 0),  # left first
        ((_I2S_CONF, 11, 1), 0),  # no delay of one bit
        ((_I2S_CONF, 13, 1), 0),  # no short sync
        ((_I2S_CONF, 17, 1), 1),  # MSB right, as after a reset
        ((_I2S_FIFO_CONF, 16, 3), 1),  # one 16-bit channel
        ((_I2S_FIFO_CONF, 20, 1), 1),
        ((_I2S_CONF_CHAN, 3, 2), 1),
        ((_I2S_CONF2, 0, 1), 0),  # LCD mode without camera mode is how I2S reaches the ADC
        ((_I2S_CONF2, 5, 1), 1),
        ((_I2S_RATE_CONF, 18, 6), 16),  # bits a sample
        ((_I2S_RATE_CONF, 6, 6), 16),  # bit clock divider: a conversion each 32 master clocks
    ]


def connect(channel: int, undo: list) -> None:
    """Start conversions into the open I2S0. `undo` gathers what `disconnect` needs, even on failure."""
    _write(_RX_START, 0)
    for field, value in recipe(channel):
        undo.append((field, _read(field)))
        _write(field, value)
        if _read(field) != value:
            raise SamplerError("register 0x%08X did not keep its setting" % field[0])
    for field in _PATTERN_REWIND, _RX_RESET, _RX_FIFO_RESET:
        _write(field, 1)
        _write(field, 0)
    _write(_RX_START, 1)
    sleep_us(100)  # the limit costs conversions, but may go only once the first is under way
    _write(_CONVERSION_LIMIT, 0)


def disconnect(undo: list) -> None:
    _write(_RX_START, 0)
    while undo:
        _write(*undo.pop())


def _read(field: tuple) -> int:
    address, bit, width = field
    return machine.mem32[address] >> bit & (1 << width) - 1


def _write(field: tuple, value: int) -> None:
    address, bit, width = field
    others = machine.mem32[address] & (0xFFFFFFFF ^ (1 << width) - 1 << bit)
    machine.mem32[address] = others | value << bit
