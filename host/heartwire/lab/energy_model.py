"""A model of a radio node's current draw. docs/energy.md gives the sources of its figures."""

import dataclasses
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
    answer_ms: float = 15
    batch_ms: float = 1000
    loss_percent: float = 0
    slow_cpu_ma: float = 25
    """At 80 MHz, which a logger and a resting node run at."""
    rest_ms: float = 120_000
    """A resting node's batch."""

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
class Draw:
    current_ma: float
    radio_mah_per_day: float
    """What the radio adds to the CPU's draw."""
    life_h: float


@dataclass(frozen=True)
class Estimate:
    """The draws are None where the radio cannot keep up with the stream."""

    label: str
    rate_hz: int
    wire_bits_per_s: float
    packets_per_s: float
    bursts_per_s: float
    airtime_ms_per_s: float
    radio_on: Draw | None
    """A node with the timer sampler, the default, cannot switch its radio off."""
    radio_sleeps: Draw | None
    """A node with the DMA sampler switches it off between bursts."""


def estimate(source: Source, contenders: Mapping[str, CodecSettings], given: Assumptions) -> list[Estimate]:
    """Decimal text, raw PCM, and then each coder."""
    streams = {TEXT_LABEL: traffic.text_traffic(source), PCM_LABEL: traffic.pcm_traffic(source)}
    streams |= {label: traffic.coded_traffic(source, settings) for label, settings in contenders.items()}
    return [estimate_stream(label, source, stream, given) for label, stream in streams.items()]


def estimate_stream(label: str, source: Source, stream: traffic.Traffic, given: Assumptions) -> Estimate:
    bursts = traffic.bursts(stream, given.batch_ms / 1000)
    packets = [size for burst in bursts for size in burst]
    packets_per_s, bursts_per_s = len(packets) / source.seconds, len(bursts) / source.seconds

    # Shares of the time. A try succeeds if both the packet and the gateway's answer get through.
    tries = 1 / (1 - given.loss_percent / 100) ** 2
    packets_s = sum(_PREAMBLE_S + (_PACKET_OVERHEAD_BYTES + size) * _BYTE_S for size in packets)
    sending = tries * packets_s / source.seconds + packets_per_s * _MAC_ACK_S
    waiting = packets_per_s * (given.answer_ms + (tries - 1) * RETRY_WAIT_MS) / 1000
    waking = bursts_per_s * given.wake_ms / 1000
    row = label, source.rate_hz, 8 * sum(stream.sizes) / source.seconds, packets_per_s, bursts_per_s
    if sending + waiting > 1:
        return Estimate(*row, 1000 * sending, None, None)
    always, in_bursts = 1 - sending, min(waiting + waking, 1 - sending)
    return Estimate(*row, 1000 * sending, _draw(sending, always, given), _draw(sending, in_bursts, given))


def _draw(sending_share: float, listening_share: float, given: Assumptions) -> Draw:
    radio_ma = sending_share * (given.tx_ma - given.cpu_ma) + listening_share * (given.rx_ma - given.cpu_ma)
    current_ma = given.board_ma + given.cpu_ma + radio_ma
    return Draw(current_ma, 24 * radio_ma, given.battery_mah / current_ma)


def conclusion(estimates: Sequence[Estimate], given: Assumptions) -> str:
    """What the thriftiest coder buys against PCM, and why it is not more."""
    pcm = max((row for row in estimates if row.label == PCM_LABEL), key=lambda row: row.rate_hz)
    coded = [row for row in estimates if row.label not in (PCM_LABEL, TEXT_LABEL)]
    best = max(
        coded, key=lambda row: (row.radio_sleeps.life_h if row.radio_sleeps else 0, -row.wire_bits_per_s)
    )
    text = (
        f"Against PCM at {pcm.rate_hz} Hz, {best.label} at {best.rate_hz} Hz sends "
        f"{pcm.wire_bits_per_s / best.wire_bits_per_s:.1f} times fewer bits"
    )
    if not (best.radio_on and best.radio_sleeps):
        return f"{text}, but the radio keeps up with no coder here."
    if not (pcm.radio_on and pcm.radio_sleeps):
        return f"{text}. The radio cannot keep up with PCM at all."
    gain_on = best.radio_on.life_h / pcm.radio_on.life_h
    gain_sleeping = best.radio_sleeps.life_h / pcm.radio_sleeps.life_h
    text += (
        f". The battery lasts {gain_on:.2f} times as long with the radio on, "
        f"and {gain_sleeping:.2f} times if it sleeps."
    )
    steady_ma = given.cpu_ma + given.board_ma
    if (share := steady_ma / best.radio_sleeps.current_ma) > 0.5:
        text += (
            f" Then the CPU dominates: with the rest of the board it draws {share:.0%} of the current, "
            f"so even a radio that cost nothing would give only {gain_sleeping / share:.2f} times."
        )
    return text
