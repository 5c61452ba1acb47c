"""Stands in for `machine.I2S`, receiving: MicroPython's machine_i2s.c over ESP-IDF 5.5.5's i2s_common.c."""

from array import array

from adc_dma import Faults, Source
from chip import chip
from registers import mem32

_CLOCK_HZ = 160000000
_MASTER_CLOCKS_PER_FRAME = 256
_BUFFER_WORDS = 1024  # of 16 bits: 256 frames of 32-bit stereo
_PIECE_WORDS = 120  # MicroPython reads through a buffer of 240 bytes
_INPUT_ONLY = range(34, 40)

# What i2s_channel_init_std_mode and i2s_channel_enable leave, for Philips format in 32-bit stereo.
_STANDARD_MODE = {
    "RX_SLAVE_MOD": 0,
    "RX_BITS_MOD": 32,
    "RX_FIFO_MOD": 2,
    "RX_FIFO_MOD_FORCE_EN": 1,
    "RX_MSB_SHIFT": 1,
    "RX_SHORT_SYNC": 0,
    "RX_CHAN_MOD": 0,
    "RX_MSB_RIGHT": 0,
    "RX_RIGHT_FIRST": 0,
    "LCD_EN": 0,
    "CAMERA_EN": 0,
    "RX_BCK_DIV_NUM": 4,
    "RX_START": 1,
}

_dma_memory = array("H", range(8 * _BUFFER_WORDS))  # taken early: on a chip it is not in the firmware's heap


class I2S:
    RX, TX = 1, 2
    MONO, STEREO = 0, 1

    def __init__(
        self,
        unit: int,
        *,
        sck: object,
        ws: object,
        sd: object,
        mode: int,
        bits: int,
        format: int,
        rate: int,
        ibuf: int,
    ) -> None:
        if (unit, mode, bits, format) != (0, I2S.RX, 32, I2S.STEREO):
            raise ValueError("only I2S0 reaches the ADC, and only 32-bit stereo leaves its data as it is")
        divider = _CLOCK_HZ // (rate * _MASTER_CLOCKS_PER_FRAME)
        if divider > 255 or any(getattr(pin, "number") in _INPUT_ONLY for pin in (sck, ws)):  # noqa: B009
            raise OSError(-258, "ESP_ERR_INVALID_ARG")
        self._buffers = max(ibuf // (2 * _BUFFER_WORDS), 2)
        if self._buffers * _BUFFER_WORDS > len(_dma_memory):
            raise OSError(-257, "ESP_ERR_NO_MEM")
        self._written = 0  # words, ever
        self._next_buffer = 0  # the oldest in the driver's queue, counted from the start
        self._position = 0  # of the reader, in the buffer that it took last
        self._end = 0
        self._next_word_ns = chip.now_us * 1000
        self._blocking = True
        self._source = Source()
        mem32.set("CLKM_DIV_NUM", divider)
        for name, value in _STANDARD_MODE.items():
            mem32.set(name, value)
        self._source.follow_registers()
        mem32.watchers.append(self)
        chip.devices.append(self)

    def deinit(self) -> None:
        if self in chip.devices:
            chip.devices.remove(self)
            mem32.watchers.remove(self)
            mem32.set("RX_START", 0)

    def poll_ready(self) -> bool:
        self._blocking = False
        self.catch_up()
        return self._queued() > 0

    def readinto(self, words: array) -> int:
        """Takes an array("H"), and returns the number of bytes read. A blocking read ignores Ctrl-C."""
        self.catch_up()
        done = 0
        while done < len(words):
            stop = min(done + _PIECE_WORDS, len(words))
            done = self._read_piece(words, done, stop)
            if done < stop and not self._blocking:
                break
            if done < stop:
                chip.spend(1000)
                self.catch_up()
        return 2 * done

    def catch_up(self) -> None:
        source, until_ns = self._source, chip.now_us * 1000
        if not source.period_ns:
            self._next_word_ns = until_ns
            return
        if Faults.silent_after_us is not None:
            until_ns = min(until_ns, (source.started_us + Faults.silent_after_us) * 1000)
        while self._next_word_ns < until_ns:
            swapped = self._written % (self._buffers * _BUFFER_WORDS) ^ 1  # each pair is stored last first
            _dma_memory[swapped] = source.word_at(self._next_word_ns // 1000)
            self._written += 1
            self._next_word_ns += source.period_ns

    before_write = catch_up

    def after_write(self) -> None:
        self._source.follow_registers()

    def _queued(self) -> int:
        """The queue has a place for all buffers but one, and drops its oldest without a word."""
        finished = self._written // _BUFFER_WORDS
        self._next_buffer = max(self._next_buffer, finished - (self._buffers - 1))
        return finished - self._next_buffer

    def _read_piece(self, words: array, done: int, stop: int) -> int:
        """i2s_channel_read, which abandons the rest of a buffer when the queue is nearly full."""
        while done < stop:
            queued = self._queued()
            nearly_full = self._buffers - 1 - queued <= (1 if self._buffers > 2 else 0)
            if self._position == self._end or nearly_full:
                if not queued:
                    break
                self._position = self._next_buffer % self._buffers * _BUFFER_WORDS
                self._end = self._position + _BUFFER_WORDS
                self._next_buffer += 1
            while done < stop and self._position < self._end:
                words[done] = _dma_memory[self._position]
                self._position += 1
                done += 1
        return done
