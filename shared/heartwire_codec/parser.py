"""Finding frames in a byte stream that may hold boot text, cut frames and flipped bits."""

from heartwire_codec.frame import CRC_BYTES, CRC_TABLE, HEADER_BYTES, MAX_FRAME_BYTES, SYNC, VERSION, crc24
from heartwire_codec.runtime import ptr8, ptr32


def next_frame(data: ptr8, position: int, stop: int, final: bool, table: ptr32) -> tuple[int, int]:
    """The start and length of the first sound frame in data[position:stop].

    With none, the length is 0 and the start is where to search again once there are more bytes.
    `final` says that there will be no more. A failed candidate costs one byte, so it hides no frame.
    """
    while position < stop:
        if data[position] == SYNC:
            length = HEADER_BYTES + CRC_BYTES
            plausible = True
            if position + 2 < stop:
                length = int(data[position + 2])
                plausible = (
                    data[position + 1] >> 4 == VERSION
                    and HEADER_BYTES + CRC_BYTES <= length <= MAX_FRAME_BYTES
                )
            end = position + length - CRC_BYTES
            if plausible and position + length <= stop:
                if crc24(data, position, end, table) == data[end] | data[end + 1] << 8 | data[end + 2] << 16:
                    return position, length
            elif plausible and not final:
                break
        position += 1
    return position, 0


class FrameParser:
    """Gives the same frames however the stream is cut into chunks."""

    def __init__(self) -> None:
        self._held = b""
        self.skipped = b""  # the bytes that the last call found to lie in no frame

    def feed(self, chunk: bytes, final: bool = False) -> list[bytes]:
        """The frames that `chunk` completes. Pass `final` at the end, to search what is held back."""
        data = self._held + chunk
        frames = []
        skipped = []
        position = 0
        while True:
            start, length = next_frame(data, position, len(data), final, CRC_TABLE)  # type: ignore[arg-type]
            skipped.append(data[position:start])
            position = start + length
            if not length:
                break
            frames.append(data[start:position])
        self._held = data[position:]
        self.skipped = b"".join(skipped)
        return frames
