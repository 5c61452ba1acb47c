"""A model of a radio node's current draw. docs/energy.md gives the sources of its figures."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from heartwire.codec import CodecSettings
from heartwire.errors import HeartwireError
from heartwire.lab import traffic
from heartwire.lab.inputs import Source

PCM_LABEL = "12-bit PCM"
TEXT_LABEL = "decimal text"

# 802.11b at 1 Mbit/s, ESP-NOW's default.
_BYTE_S = 8e-6
_PREAMBLE_S = 192e-6
_PACKET_OVERHEAD_BYTES = 43 + 16  # ESP-NOW's action frame, and CCMP's header and check
_MAC_ACK_S = _PREAMBLE_S + 14 * _BYTE_S

RETRY_WAIT_MS = 70  # how long the firmware waits for an answer that does not come


@dataclass(frozen=True)
class Assumptions:
    """The defaults are a classic ESP32 at 160 MHz. The radio's currents are those of the whole chip."""

    battery_mah: float = 1000
    cpu_ma: float = 30
    tx_ma: float = 240
    rx_ma: float = 100
    board_ma: float = 0.17
    wake_ms: float = 49
    answer_ms: float = 7
    batch_ms: float = 1000
    loss_percent: float = 0

    def __post_init__(self) -> None:
        for name, value in dataclasses.asdict(self).items():
            if not 0 <= value <= 1e6:
                raise HeartwireError(f"{name} must be a number from 0 to 1,000,000, not {value:g}.")
        if self.battery_mah == 0 or self.tx_ma == 0:
            raise HeartwireError("battery_mah and tx_ma must be above zero.")
        if min(self.tx_ma, self.rx_ma) < self.cpu_ma:
            raise HeartwireError("tx_ma and rx_ma include the CPU, so neither can be less than cpu_ma.")
        if self.loss_percent > 90:
            raise HeartwireError(f"loss_percent must be 90 at most, not {self.loss_percent:g}.")


@dataclass(frozen=True)
class Estimate:
    """Mean currents and battery life are None where the radio cannot keep up with the stream."""

    label: str
    rate_hz: int
    wire_bits_per_s: float
    packets_per_s: float
    bursts_per_s: float
    airtime_ms_per_s: float
    radio_mah_per_day: float | None
    """What the radio adds to the CPU's draw, if it sleeps between bursts."""
    current_ma: float | None
    life_h: float | None
    current_radio_on_ma: float | None
    life_radio_on_h: float | None


def estimate(source: Source, contenders: Mapping[str, CodecSettings], given: Assumptions) -> list[Estimate]:
    """Decimal text, raw PCM, and then each coder."""
    streams = {TEXT_LABEL: traffic.text_traffic(source), PCM_LABEL: traffic.pcm_traffic(source)}
    streams |= {label: traffic.coded_traffic(source, settings) for label, settings in contenders.items()}
    return [_estimate(label, source, stream, given) for label, stream in streams.items()]


def _estimate(label: str, source: Source, stream: traffic.Traffic, given: Assumptions) -> Estimate:
    bursts = traffic.bursts(stream, given.batch_ms / 1000)
    packets = [size for burst in bursts for size in burst]
    packets_per_s, bursts_per_s = len(packets) / source.seconds, len(bursts) / source.seconds

    # Shares of the time. A try succeeds if both the packet and the gateway's answer get through.
    tries = 1 / (1 - given.loss_percent / 100) ** 2
    packets_s = sum(_PREAMBLE_S + (_PACKET_OVERHEAD_BYTES + size) * _BYTE_S for size in packets)
    sending = tries * packets_s / source.seconds + packets_per_s * _MAC_ACK_S
    waiting = packets_per_s * (given.answer_ms + (tries - 1) * RETRY_WAIT_MS) / 1000
    listening = min(waiting + bursts_per_s * given.wake_ms / 1000, 1 - sending)
    row = label, source.rate_hz, 8 * sum(stream.sizes) / source.seconds, packets_per_s, bursts_per_s
    if sending + waiting > 1:
        return Estimate(*row, 1000 * sending, None, None, None, None, None)

    radio_ma = sending * (given.tx_ma - given.cpu_ma) + listening * (given.rx_ma - given.cpu_ma)
    sleeping_ma = given.board_ma + given.cpu_ma + radio_ma
    awake_ma = given.board_ma + sending * given.tx_ma + (1 - sending) * given.rx_ma
    lives_h = given.battery_mah / sleeping_ma, given.battery_mah / awake_ma
    return Estimate(*row, 1000 * sending, 24 * radio_ma, sleeping_ma, lives_h[0], awake_ma, lives_h[1])


def conclusion(estimates: Sequence[Estimate], given: Assumptions) -> str:
    """What the thriftiest coder buys against PCM, and why it is not more."""
    pcm = max((row for row in estimates if row.label == PCM_LABEL), key=lambda row: row.rate_hz)
    coded = [row for row in estimates if row.label not in (PCM_LABEL, TEXT_LABEL)]
    best = min(coded, key=lambda row: (row.current_ma or math.inf, row.wire_bits_per_s))
    text = (
        f"Against PCM at {pcm.rate_hz} Hz, {best.label} at {best.rate_hz} Hz sends "
        f"{pcm.wire_bits_per_s / best.wire_bits_per_s:.1f} times fewer bits"
    )
    if not (best.current_ma and best.current_radio_on_ma):
        return f"{text}, but the radio keeps up with no coder here."
    if not (pcm.current_ma and pcm.current_radio_on_ma):
        return f"{text}. The radio cannot keep up with PCM at all."
    text += (
        f", and the battery lasts {pcm.current_ma / best.current_ma:.2f} times as long "
        f"({pcm.current_radio_on_ma / best.current_radio_on_ma:.2f} if the radio stays on)."
    )
    steady_ma = given.cpu_ma + given.board_ma
    if steady_ma > best.current_ma / 2:
        text += (
            f" The CPU dominates: with the rest of the board it draws {steady_ma / best.current_ma:.0%} "
            "of that node's current, so even a radio that cost nothing would give only "
            f"{pcm.current_ma / steady_ma:.2f} times."
        )
    return text
