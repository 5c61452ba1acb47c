"""Stands in for `machine.mem32`: the registers between the ESP32's ADC and I2S0, and blank eFuses.

Names, positions and reset values are those of ESP-IDF 5.5.5: soc/esp32/register/soc/{sens,syscon,i2s}_reg.h.
"""

_SENS, _SYSCON, _I2S0 = 0x3FF48800, 0x3FF66000, 0x3FF4F000
_EFUSE_BASES = (0x3FF5A000, 0x60007000, 0x60008800)  # ESP32, S3, C3
_EFUSE_BYTES = 0x100

# Name: address, highest bit, lowest bit, value after a reset.
FIELDS = {
    "SAR1_DIG_FORCE": (_SENS + 0x00, 27, 27, 0),
    "SAR1_CLK_DIV": (_SENS + 0x00, 7, 0, 2),
    "FORCE_XPD_SAR": (_SENS + 0x0C, 19, 18, 0),
    "SAR_AMP_WAIT3": (_SENS + 0x0C, 15, 0, 10),
    "SAR1_EN_PAD_FORCE": (_SENS + 0x54, 31, 31, 0),
    "SAR1_EN_PAD": (_SENS + 0x54, 30, 19, 0),
    "MEAS1_START_FORCE": (_SENS + 0x54, 18, 18, 0),
    "HALL_PHASE_FORCE": (_SENS + 0x58, 27, 27, 0),
    "XPD_HALL_FORCE": (_SENS + 0x58, 26, 26, 0),
    "TOUCH_OUT_1EN": (_SENS + 0x58, 25, 25, 1),
    "DATA_TO_I2S": (_SYSCON + 0x10, 26, 26, 0),
    "DATA_SAR_SEL": (_SYSCON + 0x10, 25, 25, 0),
    "SAR1_PATT_P_CLEAR": (_SYSCON + 0x10, 23, 23, 0),
    "SAR2_PATT_LEN": (_SYSCON + 0x10, 22, 19, 15),
    "SAR1_PATT_LEN": (_SYSCON + 0x10, 18, 15, 15),
    "SAR_CLK_DIV": (_SYSCON + 0x10, 14, 7, 4),
    "SAR_CLK_GATED": (_SYSCON + 0x10, 6, 6, 1),
    "SAR_SEL": (_SYSCON + 0x10, 5, 5, 0),
    "WORK_MODE": (_SYSCON + 0x10, 4, 3, 0),
    "SAR1_INV": (_SYSCON + 0x14, 9, 9, 0),
    "MAX_MEAS_NUM": (_SYSCON + 0x14, 8, 1, 255),
    "MEAS_NUM_LIMIT": (_SYSCON + 0x14, 0, 0, 0),
    "SAMPLE_CYCLE": (_SYSCON + 0x18, 31, 24, 2),
    "START_WAIT": (_SYSCON + 0x18, 23, 16, 8),
    "STANDBY_WAIT": (_SYSCON + 0x18, 15, 8, 255),
    "RSTB_WAIT": (_SYSCON + 0x18, 7, 0, 8),
    "PATTERN_CHANNEL": (_SYSCON + 0x1C, 31, 28, 0),  # the first entry of SAR1_PATT_TAB1
    "PATTERN_WIDTH": (_SYSCON + 0x1C, 27, 26, 3),
    "PATTERN_ATTEN": (_SYSCON + 0x1C, 25, 24, 3),
    "RX_MSB_RIGHT": (_I2S0 + 0x08, 17, 17, 1),
    "RX_SHORT_SYNC": (_I2S0 + 0x08, 13, 13, 0),
    "RX_MSB_SHIFT": (_I2S0 + 0x08, 11, 11, 0),
    "RX_RIGHT_FIRST": (_I2S0 + 0x08, 9, 9, 1),
    "RX_SLAVE_MOD": (_I2S0 + 0x08, 7, 7, 0),
    "RX_START": (_I2S0 + 0x08, 5, 5, 0),
    "RX_FIFO_RESET": (_I2S0 + 0x08, 3, 3, 0),
    "RX_RESET": (_I2S0 + 0x08, 1, 1, 0),
    "RX_FIFO_MOD_FORCE_EN": (_I2S0 + 0x20, 20, 20, 0),
    "RX_FIFO_MOD": (_I2S0 + 0x20, 18, 16, 0),
    "DSCR_EN": (_I2S0 + 0x20, 12, 12, 1),
    "RX_CHAN_MOD": (_I2S0 + 0x2C, 4, 3, 0),
    "LCD_EN": (_I2S0 + 0xA8, 5, 5, 0),
    "CAMERA_EN": (_I2S0 + 0xA8, 0, 0, 0),
    "CLKM_DIV_NUM": (_I2S0 + 0xAC, 7, 0, 4),
    "RX_BITS_MOD": (_I2S0 + 0xB0, 23, 18, 16),
    "RX_BCK_DIV_NUM": (_I2S0 + 0xB0, 11, 6, 6),
}


class Registers:
    def __init__(self) -> None:
        self.words = {address: 0 for address, _, _, _ in FIELDS.values()}
        self.watchers: list = []  # each has before_write() and after_write()
        self.locked: tuple = ()  # addresses that ignore writes
        for name, (_, _, _, value) in FIELDS.items():
            self.set(name, value)

    def __getitem__(self, address: int) -> int:
        """Signed, as on the chip."""
        if any(base <= address < base + _EFUSE_BYTES for base in _EFUSE_BASES):
            return 0
        word = self.words[self._known(address)]
        return word - (word >> 31 << 32)

    def __setitem__(self, address: int, word: int) -> None:
        if self._known(address) in self.locked:
            return
        for watcher in self.watchers:
            watcher.before_write()
        self.words[address] = word & 0xFFFFFFFF
        for watcher in self.watchers:
            watcher.after_write()

    def get(self, name: str) -> int:
        address, high, low, _ = FIELDS[name]
        return self.words[address] % (2 << high) >> low

    def set(self, name: str, value: int) -> None:
        """As ESP-IDF's drivers do, from inside the chip."""
        address, _, low, _ = FIELDS[name]
        self.words[address] += value - self.get(name) << low

    def _known(self, address: int) -> int:
        if address not in self.words:
            raise ValueError("address %08x is no register of the ADC or I2S0" % address)
        return address


mem32 = Registers()
