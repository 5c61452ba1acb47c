"""What each supported chip can do with its pins.

From MicroPython's ports/esp32 (machine_pin.h, machine_adc.c, boards/) and ESP-IDF's GPIO summaries.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

_FLASH = "is wired to the flash memory"
_SERIAL = "carries the serial port"
_USB = "carries the USB port"
_XTENSA_MISCOMPILES = (
    (1, 25),
)  # viper stores the wrong register for `pointer[constant] = x`; mended in 1.26
_BOOT = "is read at reset to choose how the chip boots, so a wire on it can stop the board from starting"


@dataclass(frozen=True)
class Chip:
    name: str
    title: str
    gpios: frozenset[int]
    adc1: tuple[int, ...]
    adc2: tuple[int, ...]
    reserved: Mapping[int, str]
    default_board: str
    micropython_build: str
    """The name of MicroPython's generic build for the chip."""
    image_offset: int
    image_chip_id: int
    """How the header of a firmware image names the chip."""
    oldest_micropython: tuple[int, int]
    input_only: tuple[int, ...] = ()
    has_dma_sampler: bool = False
    miscompiling_micropythons: tuple[tuple[int, int], ...] = ()

    def is_boot_pin(self, pin: int) -> bool:
        """Such a pin is free once the chip has started."""
        return self.reserved.get(pin) == _BOOT

    def accepts(self, version: tuple[int, ...]) -> bool:
        """Whether Heartwire runs on this release of MicroPython, such as (1, 26)."""
        return version[:2] >= self.oldest_micropython and version[:2] not in self.miscompiling_micropythons


CHIPS = {
    chip.name: chip
    for chip in (
        Chip(
            name="esp32",
            title="ESP32",
            gpios=frozenset(range(40)) - {24, 28, 29, 30, 31},
            adc1=tuple(range(32, 40)),
            adc2=(0, 2, 4, 12, 13, 14, 15, 25, 26, 27),
            reserved=dict.fromkeys(range(6, 12), _FLASH)
            | dict.fromkeys((1, 3), _SERIAL)
            | dict.fromkeys((0, 2, 12), _BOOT),
            default_board="esp32-devkitc",
            micropython_build="ESP32_GENERIC",
            image_offset=0x1000,
            image_chip_id=0,
            oldest_micropython=(1, 23),  # viper's unary minus
            input_only=tuple(range(34, 40)),
            has_dma_sampler=True,
            miscompiling_micropythons=_XTENSA_MISCOMPILES,
        ),
        Chip(
            name="esp32s3",
            title="ESP32-S3",
            gpios=frozenset(range(49)) - {22, 23, 24, 25},
            adc1=tuple(range(1, 11)),
            adc2=tuple(range(11, 21)),
            reserved=dict.fromkeys(range(26, 33), _FLASH)
            | dict.fromkeys((43, 44), _SERIAL)
            | dict.fromkeys((19, 20), _USB)
            | dict.fromkeys((0, 45, 46), _BOOT),
            default_board="esp32-s3",
            micropython_build="ESP32_GENERIC_S3",
            image_offset=0,
            image_chip_id=9,
            oldest_micropython=(1, 23),
            miscompiling_micropythons=_XTENSA_MISCOMPILES,
        ),
        Chip(
            name="esp32c3",
            title="ESP32-C3",
            gpios=frozenset(range(22)),
            adc1=tuple(range(5)),
            adc2=(5,),
            reserved=dict.fromkeys(range(11, 18), _FLASH)
            | dict.fromkeys((20, 21), _SERIAL)
            | dict.fromkeys((18, 19), _USB)
            | dict.fromkeys((2, 8, 9), _BOOT),
            default_board="esp32-c3",
            micropython_build="ESP32_GENERIC_C3",
            image_offset=0,
            image_chip_id=5,
            oldest_micropython=(1, 24),  # viper for RISC-V
        ),
    )
}


def chip_of_machine(machine: str) -> Chip | None:
    """The chip in MicroPython's name for a board, such as "Generic ESP32S3 module with ESP32-S3"."""
    mcu = re.sub(r"[^a-z0-9]", "", machine.rpartition(" with ")[2].lower())
    family = re.match(r"esp32(?:[cshp][1-9])?", mcu)
    return CHIPS.get(family[0]) if family else None
