"""WAV files, as sound-card recorders save them."""

from pathlib import Path

import numpy as np

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.request import Request
from heartwire.recording import Recording

_PCM_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_BLOCK_VALUES = 1 << 20
_MOST_CHUNKS = 1000


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"


def read_wav(path: Path, request: Request) -> Recording:
    """The file's own numbers, with no unit: a sound card's gain is unknown."""
    import soundfile

    _check_whole(path)
    try:
        with path.open("rb") as file, soundfile.SoundFile(file.fileno(), closefd=False) as sound:
            limits.check_samples(sound.frames)
            limits.check_channels(sound.channels)
            rate_hz = request.settle_rate(float(sound.samplerate))
            size = _BLOCK_VALUES // sound.channels
            channel = _choose(sound.read(size, "float32", always_2d=True), request)
            sound.seek(0)
            bits = _PCM_BITS.get(sound.subtype)
            kind = "float64" if bits == 32 or sound.subtype == "DOUBLE" else "float32"
            blocks = [
                sound.read(size, kind, always_2d=True)[:, channel].copy()
                for _ in range(0, sound.frames, size)
            ]
    except soundfile.SoundFileError as error:
        raise HeartwireError(
            "The WAV file is damaged or of an unknown kind. Export it again as PCM."
        ) from error
    samples = np.concatenate(blocks)
    if bits:
        samples *= 1 << (bits - 1)
    return Recording.from_samples(samples, rate_hz)


def _check_whole(path: Path) -> None:
    """libsndfile reads what is left of a cut file without a word."""
    with path.open("rb") as file:
        form = file.read(12)[:4]
        for _ in range(_MOST_CHUNKS):
            chunk = file.read(8)
            size = int.from_bytes(chunk[4:], "big" if form == b"RIFX" else "little")
            left = path.stat().st_size - file.tell()
            if chunk[:4] == b"data" and (size <= left or form == b"RF64"):
                return
            if len(chunk) < 8 or size > left:
                break
            file.seek(size + size % 2, 1)
    raise HeartwireError(
        "The WAV file is truncated: its header claims more than it holds. "
        "Copy it again, or open it in a sound editor and save it anew."
    )


def _choose(block: np.ndarray, request: Request) -> int:
    count = block.shape[1]
    names = ["left", "right"] if count == 2 else [""] * count
    if request.channel is None and count > 1:
        moving = [at for at in range(count) if (block[:, at] != block[:1, at]).any()] or [0]
        if all(np.array_equal(block[:, at], block[:, moving[0]]) for at in moving):
            request.warn(
                f"Channel {moving[0]} was read: the others start silent or the same. --channel chooses."
            )
            return moving[0]
    return request.choose_lead(names)
