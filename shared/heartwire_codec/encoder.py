"""Turns blocks of samples into sealed frames, with any coder and without allocating."""

from array import array

from heartwire_codec import frame, registry
from heartwire_codec.runtime import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

SLICE_SAMPLES = const(32)  # timer callbacks wait while a kernel runs, so each call is kept short


@micropython.viper
def _copy_samples(target: ptr16, source: ptr16, at: int, first: int, stop: int) -> int:
    while first < stop:
        target[at] = source[first] & 0xFFF  # kernels trust that a sample has 12 bits
        at += 1
        first += 1
    return at


def new_encoder(
    codec_id: int,
    words: tuple,
    rate_hz: int,
    node_id: int,
    stream_id: int,
    emit: "Callable[[bytearray, int], object]",
    first_index: int = 0,
) -> "StreamEncoder":
    """The encoder of any coder. `rate_hz` and `first_index` are the ADC's."""
    make = registry.encoder_module(codec_id).Encoder if codec_id == registry.HOLTER else StreamEncoder
    return make(codec_id, words, rate_hz, node_id, stream_id, emit, first_index)


class StreamEncoder:
    """Hands each sealed frame to `emit(buffer, length)`, which must copy it before it returns.

    `frame_index` is the index of the first sample that no frame has carried yet. The bytes do not
    depend on how the samples were split into blocks.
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
    ) -> None:
        registry.check(codec_id, words)
        coder = registry.encoder_module(codec_id)
        self.frame_index = first_index
        self.wire_rate_hz = rate_hz
        self._kernel = coder.encode
        self._look_ahead = coder.LOOK_AHEAD
        self._state = coder.new_state(codec_id, words)
        self._state[registry.FRESH] = 1
        self.buffers = (self._state,)  # what the kernel writes, for the self-test
        self._frame_samples = coder.frame_samples(codec_id, words, rate_hz)
        self._samples = array("H", range(self._frame_samples))
        self._buffer = bytearray(frame.MAX_FRAME_BYTES)
        self._body = memoryview(self._buffer)[frame.HEADER_BYTES :]
        self._node_id = node_id
        self._stream_id = stream_id
        self._emit = emit
        self._held = 0  # samples of the open frame in _samples
        self._coded = 0  # how many of them are in the body
        self._flags = 0

    @property
    def next_index(self) -> int:
        """The index on the wire of the sample after the last one pushed."""
        return frame.advance_index(self.frame_index, self._held)

    def push(self, samples: array, count: int, index: int, lead_off_flags: int = 0) -> None:
        """Take `samples[:count]`, the first of which has the 30-bit sample index `index`."""
        if count <= 0:
            return
        if index != frame.advance_index(self.frame_index, self._held):
            self.flush()
            self.frame_index = index
            self._state[registry.FRESH] = 1
            self._flags = frame.RESUMED | lead_off_flags
        elif lead_off_flags != self._flags & frame.LEAD_OFF:
            self.flush()
            self._flags = lead_off_flags
        taken = 0
        while taken < count:
            size = min(count - taken, self._frame_samples - self._held, SLICE_SAMPLES)
            self._held = _copy_samples(self._samples, samples, self._held, taken, taken + size)
            taken += size
            if self._held == self._frame_samples:
                self._code_up_to(self._held)
                if self._coded == self._frame_samples:
                    self._close_frame()
            else:
                self._code_up_to(self._held - self._look_ahead)

    def flush(self) -> None:
        """Send the samples held so far, in a short frame."""
        if self._held:
            self._code_up_to(self._held)
            self._close_frame()

    def _code_up_to(self, end: int) -> None:
        while self._coded < end:
            stop = min(end, self._coded + SLICE_SAMPLES)
            self._coded = self._kernel(self._state, self._samples, self._coded, stop, self._held, self._body)
            if self._coded < stop:
                end -= self._coded
                self._close_frame()

    def _close_frame(self) -> None:
        count = self._coded
        length = frame.seal(
            self._buffer,
            frame.SAMPLES,
            self._node_id,
            self._stream_id,
            self.frame_index,
            count,
            self._flags,
            self._state[registry.BODY_BYTES],
        )
        self._held = _copy_samples(self._samples, self._samples, 0, count, self._held)
        self._coded = 0
        self._flags &= frame.LEAD_OFF
        self.frame_index = frame.advance_index(self.frame_index, count)
        self._emit(self._buffer, length)
