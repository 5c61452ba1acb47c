"""What the readers take. Anything past these limits is refused before memory is spent on it."""

from pathlib import Path

from heartwire.errors import HeartwireError

MAX_SAMPLES = 200_000_000
MAX_TEXT_BYTES = 8_000_000_000
MAX_JSON_BYTES = 100_000_000
MAX_ROWWISE_BYTES = 500_000_000
MAX_TEXT_CELLS = 2_000_000_000
MAX_MAT_BYTES = 2_000_000_000
MAX_HEADER_BYTES = 16_000_000
MAX_MARKS = 1_000_000
MAX_CHANNELS = 1024
MAX_DURATION_S = 366 * 86_400
MIN_RATE_HZ = 1.0
MAX_RATE_HZ = 400_000.0


def check_size(size_bytes: int, limit_bytes: int, kind: str) -> None:
    if size_bytes > limit_bytes:
        raise HeartwireError(
            f"The file is too large: {size_bytes / 1e6:,.0f} MB, and the limit for {kind} is "
            f"{limit_bytes / 1e6:,.0f} MB. Split it into shorter recordings."
        )


def read_limited(path: Path, limit_bytes: int, kind: str) -> bytes:
    check_size(path.stat().st_size, limit_bytes, kind)
    return path.read_bytes()


def check_samples(count: int) -> None:
    if count > MAX_SAMPLES:
        raise HeartwireError(
            f"The file claims {count:,} samples, and the limit is {MAX_SAMPLES:,}. "
            "If its header is not damaged, split it into shorter recordings."
        )
    if count <= 0:
        raise HeartwireError("The file holds no samples. It may be truncated: copy or export it again.")


def check_channels(count: int) -> None:
    if not 1 <= count <= MAX_CHANNELS:
        raise HeartwireError(
            f"The file claims {count:,} channels; 1 to {MAX_CHANNELS} are possible. "
            "It is damaged or holds no signal: copy or export it again."
        )


def check_duration(duration_s: float) -> None:
    if not duration_s <= MAX_DURATION_S:
        raise HeartwireError(
            "The times in the file span more than a year, so one of them is probably damaged. "
            "Remove it, or split the file into separate recordings."
        )


def is_possible_rate(rate_hz: float) -> bool:
    return MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ
