"""Refusing, at set-up, what a board or its serial line could not keep up with."""

from collections.abc import Sequence

from heartwire.codec import CodecSettings
from heartwire.errors import HeartwireError

MAX_NODES = 6  # ESP-NOW encrypts for no more peers
MAX_READS_PER_S = 4000  # at 100 us a read, 40 % of the processor

# Paced writes leave the line idle at times, and a backlog needs spare time to clear in.
USABLE_SHARE = 0.7
_LINE_BITS_PER_BYTE = 10

Stream = tuple[CodecSettings, int]
"""A coder and its sample rate in Hz."""


def needed_baud(streams: Sequence[Stream]) -> int:
    """The slowest line that carries these streams, whatever their signals."""
    bytes_per_s = sum(codec.worst_bits_per_sample(rate_hz) * rate_hz / 8 for codec, rate_hz in streams)
    return round(bytes_per_s * _LINE_BITS_PER_BYTE / USABLE_SHARE)


def check_link(streams: Sequence[Stream], baud: int) -> None:
    """`streams` is a wired board's one stream, or those of all of a gateway's nodes."""
    check_node_count(len(streams))
    needed = needed_baud(streams)
    if needed <= baud:
        return
    if len(streams) == 1:
        [(codec, rate_hz)] = streams
        raise HeartwireError(
            f"{codec.name} at {rate_hz} Hz can need {needed} baud, and the line runs at {baud}. "
            "Lower the rate, or choose a codec that sends fewer bits."
        )
    raise HeartwireError(
        f"These {len(streams)} nodes can need {needed} baud together, and the gateway's line runs at {baud}. "
        "Lower their rates, choose a codec that sends fewer bits, or add a second gateway."
    )


def check_node_count(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise HeartwireError(
            f"A gateway can pair with {MAX_NODES} nodes at most, not {nodes}: ESP-NOW encrypts for no more. "
            "Add a second gateway for the rest."
        )


def check_reads(rate_hz: int, oversample: int) -> None:
    if rate_hz * oversample > MAX_READS_PER_S:
        raise HeartwireError(
            f"{oversample} ADC reads a sample at {rate_hz} Hz leave the board no time to encode. "
            f"Oversample by {MAX_READS_PER_S // rate_hz} at most, or lower the rate."
        )
