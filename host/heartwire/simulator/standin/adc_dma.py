"""What the ESP32 puts into I2S0's FIFO, given its registers. Modelled on ESP-IDF 5.5.5, not on a chip.

ESP-IDF shows one configuration that works, and the effect of a few departures from it. Those are modelled.
After any other departure no data comes, so a wrong recipe cannot pass by luck.
"""

from chip import chip
from registers import mem32

_CLOCK_HZ = 160000000
_LIMIT_HOLD_US = 15  # adc_ll_digi_convert_limit_enable: the limit can go only once sampling has begun
_CHANNEL_PINS = (36, 37, 38, 39, 32, 33, 34, 35)

# What adc_continuous_start leaves, through adc_hal_digi_init, _controller_config and _set_controller.
_ROUTED = {"DATA_TO_I2S": 1, "LCD_EN": 1, "CAMERA_EN": 0}
_REQUIRED = {
    "FORCE_XPD_SAR": 3,
    "SAR1_DIG_FORCE": 1,
    "MEAS1_START_FORCE": 1,
    "SAR1_EN_PAD_FORCE": 1,
    "SAR1_EN_PAD": 0,
    "XPD_HALL_FORCE": 1,
    "HALL_PHASE_FORCE": 1,
    "RSTB_WAIT": 8,
    "START_WAIT": 16,
    "STANDBY_WAIT": 100,
    "SAMPLE_CYCLE": 2,
    "SAR_CLK_DIV": 16,
    "WORK_MODE": 0,
    "SAR_SEL": 0,
    "DATA_SAR_SEL": 0,
    "SAR1_PATT_LEN": 0,
    "SAR1_PATT_P_CLEAR": 0,
    "PATTERN_WIDTH": 3,
    "PATTERN_ATTEN": 3,
    "MAX_MEAS_NUM": 255,
    "RX_BITS_MOD": 16,
    "RX_FIFO_MOD": 1,
    "RX_FIFO_MOD_FORCE_EN": 1,
    "RX_RIGHT_FIRST": 0,
    "RX_MSB_SHIFT": 0,
    "RX_SHORT_SYNC": 0,
    "RX_CHAN_MOD": 1,
    "RX_RESET": 0,
    "RX_FIFO_RESET": 0,
    # Left as after a reset, so a write that spills over its field shows.
    "RX_MSB_RIGHT": 1,
    "RX_SLAVE_MOD": 0,
    "DSCR_EN": 1,
    "SAR_CLK_GATED": 1,
    "SAR2_PATT_LEN": 15,
    "SAR1_CLK_DIV": 2,
    "SAR_AMP_WAIT3": 10,
    "TOUCH_OUT_1EN": 1,
}
_PULSED_BEFORE_START = ("SAR1_PATT_P_CLEAR", "RX_RESET", "RX_FIFO_RESET")


class Faults:
    """For tests: ways in which a chip might differ from what its driver's source suggests."""

    rate_percent = 100
    offset_counts = 0
    channel: "int | None" = None
    silent_after_us: "int | None" = None


def _hold(fields: dict) -> bool:
    return all(mem32.get(name) == value for name, value in fields.items())


class Source:
    """`period_ns` is the time between 16-bit words, or 0 if none come."""

    def __init__(self) -> None:
        self.period_ns = 0
        self.started_us = 0
        self._running = False
        self._triggered = False
        self._pulsed: set = set()
        self._tag = self._mask = self._flip = 0

    def word_at(self, time_us: int) -> int:
        count = (chip.level_at(time_us) + Faults.offset_counts) & self._mask
        return self._tag | count ^ self._flip

    def follow_registers(self) -> None:
        running = mem32.get("RX_START") == 1
        self._pulsed.update(name for name in _PULSED_BEFORE_START if mem32.get(name))
        starts = running and not self._running
        self._running = running
        if starts:
            self.started_us = chip.now_us
            self._triggered = len(self._pulsed) == len(_PULSED_BEFORE_START)
            self._pulsed.clear()
        if not mem32.get("MEAS_NUM_LIMIT") and chip.now_us - self.started_us < _LIMIT_HOLD_US:
            self._triggered = False
        self.period_ns = self._tag = self._mask = self._flip = 0
        if running and not _hold(_ROUTED):
            self.period_ns = self._bit_clock_ns() * 16  # plain I2S, from a data pin with nothing on it
        elif running and self._triggered and _hold(_REQUIRED):
            self._convert()
            if starts:
                chip.sampling_started()

    def _convert(self) -> None:
        self.period_ns = self._bit_clock_ns() * 2 * 100 // Faults.rate_percent
        if mem32.get("MEAS_NUM_LIMIT"):  # as reported of ESP-IDF before 5.5.2, which left it on
            self.period_ns = self.period_ns * 11 // 9
        channel = mem32.get("PATTERN_CHANNEL") if Faults.channel is None else Faults.channel
        self._tag = channel << 12
        self._mask = 0xFFF if _CHANNEL_PINS[channel % 8] == chip.config["signal_pin"] else 0
        self._flip = 0 if mem32.get("SAR1_INV") else 0xFFF

    def _bit_clock_ns(self) -> int:
        return 1000000000 * mem32.get("CLKM_DIV_NUM") * mem32.get("RX_BCK_DIV_NUM") // _CLOCK_HZ
