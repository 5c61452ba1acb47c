"""The holter encoder: about 400 bit/s, for a night in a board's own flash.

It lowers the rate to 250 Hz and takes out hum (holter_filter.py), then takes four seconds at a time: it
folds like beats together (holter_beats.py), and codes the result with a wavelet (holter_wavelet.py). A frame
that would pass the bit rate's limit is coded again with a larger step.

Indices and counts on the wire are those of the lower rate. docs/coder-formats.md is the specification.
"""

from array import array

from heartwire_codec import frame, holter_beats, holter_filter, holter_wavelet, registry
from heartwire_codec.holter_filter import FRESH, MADE, REACH, WAIT
from heartwire_codec.holter_wavelet import BAND, COUNT, SAVING, SMOOTH_BAND, SPILLED, STEP, USED
from heartwire_codec.runtime import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

RANGES = (("step", 2, 255), ("frame_ms", 100, 4096), ("max_bits_per_s", 150, 20000))
DEFAULT_WORDS = (34, 4096, 500)

SELF_TESTS = (
    (8, (2, 200, 3000), 500, "c9c65f67d195b4cf2bae797fd7c7f4255f802f4b"),
    (8, (20, 680, 3000), 250, "ceac322159c0cacaf5b7eb279555dd9f4a6e490a"),
)

KERNELS: tuple = (
    holter_filter.decimate,
    holter_filter.cancel_hum,
    holter_beats.sharpest,
    holter_beats.best_match,
    holter_beats.rotate,
    holter_wavelet.lift,
    holter_wavelet.open_body,
    holter_wavelet.code_band,
)

_LOWEST_RATE_HZ = const(250)  # what the standards of heart-rate variability ask for
_MAX_FACTOR = const(16)
_DESCRIPTION_BITS_PER_S = const(13)  # 47 bytes every 30 s
_FRAMING_BYTES = const(13)
_MIN_BODY_BYTES = const(48)  # holds any frame at the largest step
_MIN_FRAME_BITS = const(600)  # that body, its framing, and its share of the descriptions
_MAX_STEP_CODE = const(255)
_ALL_ZEROS = const(1 << 26)  # a step that no coefficient reaches, so that the last try cannot fail


def check(codec_id: int, words: tuple) -> None:
    registry.check_ranges(words, RANGES)
    least = (1000 * _MIN_FRAME_BITS + words[1] - 1) // words[1]
    if words[2] < least:
        raise ValueError("frames of %d ms need max_bits_per_s of %d or more" % (words[1], least))


def decimation(rate_hz: int) -> int:
    """The largest whole factor that leaves a whole rate of 250 Hz or more."""
    factor = max(1, min(rate_hz // _LOWEST_RATE_HZ, _MAX_FACTOR))
    while rate_hz % factor:
        factor -= 1
    return factor


def _frame_size(words: tuple, rate_hz: int) -> tuple:
    """A full frame's samples on the wire, and the most bytes in its body."""
    rate_hz //= decimation(rate_hz)
    bits_per_s = words[2] - _DESCRIPTION_BITS_PER_S
    filling = 8 * frame.MAX_FRAME_BYTES * rate_hz // bits_per_s
    count = max(1, min(words[1] * rate_hz // 1000, filling, frame.MAX_SAMPLES))
    body_bytes = bits_per_s * count // (8 * rate_hz) - _FRAMING_BYTES
    return count, max(_MIN_BODY_BYTES, min(body_bytes, frame.MAX_BODY_BYTES))


def frame_samples(codec_id: int, words: tuple, rate_hz: int) -> int:
    return _frame_size(words, rate_hz)[0] * decimation(rate_hz)


def worst_frame(codec_id: int, words: tuple, rate_hz: int) -> tuple:
    return frame_samples(codec_id, words, rate_hz), _frame_size(words, rate_hz)[1]


class Encoder:
    """Works as encoder.StreamEncoder does. `push` takes the ADC's indices; the attributes are the wire's.

    The host passes compiled `kernels`, and a large `effort`, which scales how much one call to them does.
    """

    def __init__(
        self,
        codec_id: int,
        words: tuple,
        rate_hz: int,
        node_id: int,
        stream_id: int,
        emit: "Callable[[bytearray, int], object]",
        first_index: int = 0,
        kernels: tuple = (),
        effort: int = 1,
    ) -> None:
        registry.check(codec_id, words)
        kernels = kernels or KERNELS
        self._decimate, self._cancel_hum = kernels[:2]
        self._lift, self._open_body, self._code_band = kernels[5:]
        # Timer callbacks wait while a kernel runs. These keep each call under about 26,000 instructions.
        self._slice_samples, self._slice_values, self._slice_lifts = 32 * effort, 16 * effort, 256 * effort
        self._factor = decimation(rate_hz)
        self.wire_rate_hz = rate_hz // self._factor
        count, self._max_body_bytes = _frame_size(words, rate_hz)
        self._values = array("i", range(count))
        self._coded = bytearray(count)
        self._decimator = holter_filter.new_decimator(self._factor, count)
        self._canceller = holter_filter.new_canceller(self.wire_rate_hz)
        self._folder = holter_beats.BeatFolder(kernels[2:5], self._values, self._max_body_bytes // 6)
        self._sines = holter_filter.new_sines()
        self._coder = holter_wavelet.new_state(self._max_body_bytes - 1, 64 * effort)
        self.buffers = (self._values, self._coded, self._decimator, self._canceller, self._coder)
        self._buffer = bytearray(frame.MAX_FRAME_BYTES)
        self._body = memoryview(self._buffer)[frame.HEADER_BYTES :]
        self._step_code = 0
        while 16 + (self._step_code & 15) << (self._step_code >> 4) < 16 * words[0]:
            self._step_code += 1
        self._node_id, self._stream_id, self._emit = node_id, stream_id, emit
        self._flags = 0
        self._no_samples = memoryview(array("H", (0,)))  # for flush, whose kernel reads none
        self._adc_index = 0  # of the next sample
        self._to_grid = 0  # how many samples from that one lie before the next on the wire's axis
        self.next_index = 0
        self._advance(first_index)
        self.frame_index = self.next_index

    def push(self, samples: array, count: int, index: int, lead_off_flags: int = 0) -> None:
        """Take `samples[:count]`, the first of which has the 30-bit sample index `index`."""
        if count <= 0:
            return
        if index != self._adc_index:
            self.flush()
            holter_filter.skip_hum(self._canceller, self._advance(index - self._adc_index & frame.INDEX_MASK))
            self.frame_index = self.next_index
            self._flags = frame.RESUMED | lead_off_flags
        elif lead_off_flags != self._flags & frame.LEAD_OFF:
            self.flush()
            self._flags = self._flags & frame.RESUMED | lead_off_flags
        if self._decimator[FRESH]:
            self._decimator[WAIT] = self._to_grid + 1 + self._decimator[REACH]
        self._advance(count)
        self._take(samples, count, count)

    def flush(self) -> None:
        """Send the samples held so far, in a short frame."""
        decimator = self._decimator
        if not decimator[FRESH]:
            self._take(self._no_samples, decimator[REACH], 0)
            decimator[FRESH] = 1
        if decimator[MADE]:
            self._close_frame()

    def _advance(self, count: int) -> int:
        """Move on by `count` of the ADC's samples, and return how many of the wire's that makes."""
        passed = (count - self._to_grid - 1) // self._factor + 1
        self._to_grid = (self._to_grid - count) % self._factor
        self._adc_index = frame.advance_index(self._adc_index, count)
        self.next_index = frame.advance_index(self.next_index, passed)
        return passed

    def _take(self, samples: "array | memoryview", count: int, held: int) -> None:
        decimator, values = self._decimator, self._values
        taken = 0
        while taken < count:
            cleaned = decimator[MADE]
            stop = min(count, taken + min(self._slice_samples, self._slice_values * self._factor))
            taken = self._decimate(decimator, samples, taken, stop, held, values)
            self._cancel_hum(self._canceller, self._sines, values, cleaned, decimator[MADE])
            if decimator[MADE] >= len(values):
                self._close_frame()

    def _close_frame(self) -> None:
        count = self._decimator[MADE]
        head_bytes = self._folder.fold(count, self._body)
        self._transform(count)
        step_code, least_rise = self._step_code, 1
        while not self._code(count, step_code, head_bytes) and step_code < _MAX_STEP_CODE:
            step_code = min(step_code + max(self._codes_too_fine(), least_rise), _MAX_STEP_CODE)
            least_rise *= 2  # so that the tries end, whatever the estimate
        self._body[0] = step_code
        body_bytes = holter_wavelet.close_body(self._coder, self._body)
        index, flags = self.frame_index, self._flags
        length = frame.seal(
            self._buffer, frame.SAMPLES, self._node_id, self._stream_id, index, count, flags, body_bytes
        )
        self._decimator[MADE] = 0
        self._flags &= frame.LEAD_OFF
        self.frame_index = frame.advance_index(index, count)
        self._emit(self._buffer, length)

    def _transform(self, count: int) -> None:
        for band in range(SMOOTH_BAND):
            stride = 1 << band
            for number in range(4 if stride < count else 0):
                at = 0 if number & 1 else stride
                while at < count:
                    stop = min(count, at + 2 * stride * self._slice_lifts)
                    at = self._lift(self._values, count, stride, holter_wavelet.LIFTS[number], at, stop)

    def _code(self, count: int, step_code: int, head_bytes: int) -> bool:
        """Whether the frame fits its body at this step."""
        coder = self._coder
        self._open_body(coder, holter_wavelet.PRIOR)
        coder[COUNT], coder[USED] = count, head_bytes
        for band in range(SMOOTH_BAND, -1, -1):
            coder[BAND] = band
            coder[STEP] = (
                holter_wavelet.band_step(step_code, band) if step_code < _MAX_STEP_CODE else _ALL_ZEROS
            )
            at = 0 if band == SMOOTH_BAND else 1 << band
            while at < count:
                at = self._code_band(coder, self._values, self._coded, self._body, at)
        return not coder[SPILLED]

    def _codes_too_fine(self) -> int:
        """The more careful of two estimates, since too large a step would wipe out the signal.

        One is a step of Newton's method: 16 codes double the step, but the saving shrinks on the way. The
        other has the bytes fall by 1/40 with each code, as an ECG's do.
        """
        spilled, saving, used = self._coder[SPILLED], self._coder[SAVING], self._coder[USED]
        return 1 + min(18 * spilled // (saving + 1), 80 * spilled // (spilled + 16 * used))
