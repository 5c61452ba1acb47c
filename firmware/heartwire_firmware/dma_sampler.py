"""Experimental: the classic ESP32's I2S unit takes 20,000 conversions a second by DMA; we average them."""

import select
from array import array
from time import sleep_ms, ticks_add, ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import ADC, I2S, Pin

from heartwire_codec.frame import advance_index
from heartwire_codec.runtime import const, micropython, ptr16, ptr32
from heartwire_firmware import dma_registers
from heartwire_firmware.sampler import Sampler, SamplerError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heartwire_firmware.sampler import Sink

_ADC1_PINS = (36, 37, 38, 39, 32, 33, 34, 35)  # by channel
_CONVERSIONS_PER_S = const(20000)
_I2S_RATE = const(2500)  # gives the master clock of 640 kHz that those conversions need

# The driver hands over whole buffers. With six of its eight waiting it begins to drop data, in silence.
_BUFFERS = const(8)
_BUFFER_CONVERSIONS = const(1024)
_BUFFER_US = const(51200)
_BACKLOG_LIMIT_US = const(4 * _BUFFER_US)
_SILENCE_LIMIT_US = const(4 * _BUFFER_US)
_TIMING_DOUBT_US = const(15000)  # how well polling knows the moment at which a buffer fills

_SETTLING_BUFFERS = const(2)
_CHECKED_BUFFERS = const(10)
_LEVEL_READS = const(100)
_LEVEL_TOLERANCE = const(150)

# Places in the averaging kernel's state.
_SUM = const(0)
_SUMMED = const(1)
_PER_SAMPLE = const(2)
_CHANNEL = const(3)


@micropython.viper
def _average(state: ptr32, conversions: ptr16, at: int, stop: int, samples: ptr16) -> int:
    """Return how many samples were finished, or -1 if a conversion is tagged with another channel."""
    total = state[_SUM]
    summed = state[_SUMMED]
    per_sample = state[_PER_SAMPLE]
    channel = state[_CHANNEL]
    count = 0
    while at < stop:
        word = conversions[at]
        if word >> 12 != channel:
            return -1
        total += word & 0xFFF
        summed += 1
        if summed == per_sample:
            samples[count] = (total + (per_sample >> 1)) // per_sample
            count += 1
            total = 0
            summed = 0
        at += 1
    state[_SUM] = total
    state[_SUMMED] = summed
    return count


class DmaSampler(Sampler):
    def __init__(self, settings: dict, adc: ADC) -> None:
        super().__init__(_BACKLOG_LIMIT_US // 2)
        if settings["chip"] not in ("esp32", "simulated") or settings["signal_pin"] not in _ADC1_PINS:
            raise SamplerError("it needs a classic ESP32 with the signal on GPIO32 to GPIO39")
        if not settings["dma_pins"]:
            raise SamplerError("the board file names no free pins for it")
        if _CONVERSIONS_PER_S % (2 * settings["rate_hz"]):  # conversions arrive in swapped pairs
            raise SamplerError("it cannot make %d Hz" % settings["rate_hz"])
        self.oversample = _CONVERSIONS_PER_S // settings["rate_hz"]
        self._adc = adc
        self._pins = settings["dma_pins"]
        self._state = array("i", (0, 0, self.oversample, _ADC1_PINS.index(settings["signal_pin"])))
        self._conversions = array("H", range(_BUFFER_CONVERSIONS))
        self._samples = array("H", range(_BUFFER_CONVERSIONS // self.oversample + 1))
        self._index = settings["first_index"]
        self._skip = 0  # conversions at the head of the next buffer that belong to a lost sample
        self._due_us = 0  # when the next unread buffer is full
        self._fed_us = 0  # when a buffer last came
        self._adrift = False  # data was dropped, and how much is not yet known
        self._undo: list = []
        self._i2s: I2S | None = None

    def start(self) -> None:
        try:
            one_shot = self._one_shot_range()  # first, because a one-shot read takes ADC1 away from DMA
            i2s = self._open_i2s()
            dma_registers.connect(self._state[_CHANNEL], self._undo)
            self._check_itself(i2s, one_shot)
        except BaseException:
            self.stop()
            raise

    def drain(self, sink: "Sink") -> None:
        while self._i2s is not None:
            asked_us = ticks_us()
            if not self._i2s.readinto(self._conversions):
                self._found_empty(asked_us)
                return
            self._fed_us = ticks_us()
            waited_us = ticks_diff(self._fed_us, self._due_us)
            if self._adrift or waited_us > _BACKLOG_LIMIT_US:
                self._adrift = True
                continue
            self._due_us = ticks_add(self._fed_us if waited_us < 0 else self._due_us, _BUFFER_US)
            count = self._average_buffer()
            index = self._index
            self._index = advance_index(index, count)
            sink(self._samples, count, index)

    def stop(self) -> None:
        i2s, self._i2s = self._i2s, None
        if i2s is not None:
            dma_registers.disconnect(self._undo)
            i2s.deinit()
            for number in self._pins:
                Pin(number, Pin.IN)

    def _one_shot_range(self) -> tuple:
        low, high = 4095, 0
        for _ in range(_LEVEL_READS):
            count = self._adc.read()
            low, high = min(low, count), max(high, count)
            sleep_ms(1)
        return low, high

    def _open_i2s(self) -> I2S:
        try:
            sck, ws, sd = (Pin(number) for number in self._pins)
            # Only in this format does MicroPython pass the DMA's bytes on unchanged.
            i2s = self._i2s = I2S(
                0,
                sck=sck,
                ws=ws,
                sd=sd,
                mode=I2S.RX,
                bits=32,
                format=I2S.STEREO,
                rate=_I2S_RATE,
                ibuf=_BUFFERS * _BUFFER_CONVERSIONS * 2,
            )
        except (OSError, ValueError, MemoryError) as error:
            raise SamplerError("I2S did not open (%s)" % error) from None
        # Once polled, reads return at once. A blocking read would ignore Ctrl-C, and hang if no data came.
        poller = select.poll()
        poller.register(i2s, select.POLLIN)
        poller.poll(0)
        return i2s

    def _check_itself(self, i2s: I2S, one_shot: tuple) -> None:
        for _ in range(_SETTLING_BUFFERS):
            self._await_buffer(i2s)
        while i2s.readinto(self._conversions):
            pass
        first_us = self._await_buffer(i2s)
        low, high = 4095, 0
        for _ in range(_CHECKED_BUFFERS):
            self._fed_us = self._await_buffer(i2s)
            samples = self._samples[: self._average_buffer()]
            low, high = min(low, min(samples)), max(high, max(samples))
        expected_us, took_us = _CHECKED_BUFFERS * _BUFFER_US, ticks_diff(self._fed_us, first_us)
        if abs(took_us - expected_us) > expected_us // 100:
            raise SamplerError("it ran at %d %% of the right rate" % (100 * expected_us // max(took_us, 1)))
        if low > one_shot[1] + _LEVEL_TOLERANCE or high < one_shot[0] - _LEVEL_TOLERANCE:
            raise SamplerError("it read %d to %d where plain reads gave %d to %d" % ((low, high) + one_shot))
        self._state[_SUM] = self._state[_SUMMED] = 0
        self._due_us = ticks_add(self._fed_us, _BUFFER_US)

    def _await_buffer(self, i2s: I2S) -> int:
        """Read the next buffer, and return the time at which it came."""
        start_us = ticks_us()
        while not i2s.readinto(self._conversions):
            if ticks_diff(ticks_us(), start_us) > _SILENCE_LIMIT_US:
                raise SamplerError("no data came")
            sleep_ms(1)
        return ticks_us()

    def _average_buffer(self) -> int:
        count = _average(self._state, self._conversions, self._skip, _BUFFER_CONVERSIONS, self._samples)
        if count < 0:
            raise SamplerError("the data did not come from the signal pin's channel")
        self._skip = 0
        return count

    def _found_empty(self, now_us: int) -> None:
        if ticks_diff(now_us, self._fed_us) > _SILENCE_LIMIT_US:
            raise SamplerError("the data stopped coming")
        overdue_us = ticks_diff(now_us, self._due_us)
        if not self._adrift:
            if overdue_us > 0:
                self._due_us = now_us
        elif _TIMING_DOUBT_US < overdue_us % _BUFFER_US < _BUFFER_US - _TIMING_DOUBT_US:
            self._write_off(overdue_us // _BUFFER_US + 1)  # well inside a buffer, so the count is certain

    def _write_off(self, buffers: int) -> None:
        lost = self._state[_SUMMED] - self._skip + buffers * _BUFFER_CONVERSIONS
        self._skip = -lost % self.oversample
        samples = (lost + self._skip) // self.oversample
        self._state[_SUM] = self._state[_SUMMED] = 0
        self._index = advance_index(self._index, samples)
        self._due_us = ticks_add(self._due_us, buffers * _BUFFER_US)
        self._adrift = False
        self.missed_ticks += samples
        self.overruns += 1
