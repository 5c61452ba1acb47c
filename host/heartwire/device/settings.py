"""`DeviceSettings`: everything that a board is told, checked before it gets there."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from heartwire.codec import CodecSettings
from heartwire.device import budget
from heartwire.device.board import Board, load_board
from heartwire.device.serial_ports import DEFAULT_BAUD
from heartwire.errors import HeartwireError

ROLES = ("wired", "node", "gateway", "logger")
SAMPLERS = ("timer", "dma")
DMA_RATES_HZ = (250, 400, 500, 625, 1000)  # 20 kHz over an even count, since conversions come in pairs

# Delta coders follow the signal a step a sample. With an ESP32's noise and some mains hum, adm3 errs by
# 3 % at 500 Hz and 13 % at 250 Hz, where it also takes 5.7 wire bits a sample.
_DELTA_CODERS = ("adm3", "tymchenko", "menshikov", "winkler", "instant")
_SLOW_FOR_DELTA_HZ = 500
MAX_BATCH_MS = 600_000
LONGEST_AWAKE_BATCH_MS = 5000  # a longer batch asks for a radio that rests
# At 80 MHz the timer and the UART keep their clocks. An ADC read may then take 200 us, so 2000 take 40 %.
THRIFTY_CPU_MHZ = 80
_THRIFTY_READS_PER_S = 2000
MAX_RETRY_BYTES = 32768  # twice this leaves a classic ESP32's Wi-Fi driver too little to start
_LARGEST_CHOSEN_BYTES = 16384  # unasked, leave room for the largest coder too

_RANGES = {
    "rate_hz": ("The rate in Hz", 250, 1000),
    "oversample": ("Oversampling", 1, 16),
    "node_id": ("The node id", 0, 255),
    "baud": ("The baud rate", 1200, 5_000_000),
}


@dataclass(frozen=True)
class Peer:
    """The other end of a radio link. `mac` and `key` are hex digits."""

    mac: str
    key: str = field(repr=False)
    node_id: int = 0


@dataclass(frozen=True)
class Pairing:
    """A node's peer is its gateway; a gateway's peers are its nodes."""

    network_key: str = field(repr=False)
    peers: tuple[Peer, ...] = ()
    channel: int = 1


@dataclass(frozen=True)
class Batching:
    """How a node uses its radio. The fields are keys of its settings file."""

    batch_ms: int = 1000
    retry_bytes: int = 4096
    radio_sleep: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.batch_ms <= MAX_BATCH_MS:
            raise HeartwireError(f"--batch-ms must be from 0 to {MAX_BATCH_MS}, not {self.batch_ms}.")
        if not 1024 <= self.retry_bytes <= MAX_RETRY_BYTES:
            raise HeartwireError(
                f"--retry-bytes must be from 1024 to {MAX_RETRY_BYTES}, not {self.retry_bytes}: "
                "with more, the Wi-Fi driver finds no memory to start in."
            )

    @property
    def rests(self) -> bool:
        """Whether the radio is off between bursts, even though each wake costs the timer sampler a gap."""
        return self.radio_sleep and self.batch_ms > LONGEST_AWAKE_BATCH_MS

    @classmethod
    def sized(cls, bits_per_s: float, **given: Any) -> "Batching":
        """Unless it is given, the buffer is made large enough for the batch and an outage as long."""
        batching = cls(**given)
        needed = (2 if batching.rests else 4) * bits_per_s / 8 * batching.batch_ms / 1000
        if "retry_bytes" in given or batching.batch_ms <= cls.batch_ms:
            return batching
        retry_bytes = min(max(cls.retry_bytes, 1024 * math.ceil(needed / 1024)), _LARGEST_CHOSEN_BYTES)
        return replace(batching, retry_bytes=retry_bytes)

    def burst_period_s(self, bits_per_s: float) -> float:
        """A burst starts early if the buffer is half full; or a quarter, where the radio does not rest."""
        return min(self.batch_ms / 1000, self.retry_bytes * 8 / (2 if self.rests else 4) / bits_per_s)


def rate_warning(codec_name: str, rate_hz: int) -> str | None:
    if codec_name not in _DELTA_CODERS or rate_hz > _SLOW_FOR_DELTA_HZ:
        return None
    return (
        f"{codec_name} is made for 1000 Hz. At {rate_hz} Hz it cannot keep up with a QRS complex or "
        "mains hum, and its error grows several times over. At this rate, --codec bounded is more exact "
        "and sends fewer bits."
    )


@dataclass(frozen=True)
class DeviceSettings:
    """Making one checks it, link budget included."""

    board: Board = field(default_factory=load_board)
    rate_hz: int = 1000
    codec: CodecSettings = field(default_factory=CodecSettings.make)
    sampler: str = "timer"
    oversample: int = 1
    node_id: int = 0
    baud: int = DEFAULT_BAUD
    role: str = "wired"
    pairing: Pairing | None = None
    batching: Batching = Batching()

    def __post_init__(self) -> None:
        for name, (title, low, high) in _RANGES.items():
            value = getattr(self, name)
            if type(value) is not int or not low <= value <= high:
                raise HeartwireError(f"{title} must be a whole number from {low} to {high}, not {value}.")
        if self.role not in ROLES:
            raise HeartwireError(f"The role must be one of {', '.join(ROLES)}, not {self.role!r}.")
        self._check_sampler()
        self._check_pairing()
        if self.role == "wired":
            budget.check_link([(self.codec, self.rate_hz)], self.baud)

    @property
    def cpu_mhz(self) -> int | None:
        """A board that runs on a battery for a night slows down, if that leaves it time to spare."""
        on_battery = self.role == "logger" or (self.role == "node" and self.batching.rests)
        light = self.sampler == "timer" and self.rate_hz * self.oversample <= _THRIFTY_READS_PER_S
        return THRIFTY_CPU_MHZ if on_battery and light else None

    def warnings(self) -> list[str]:
        """Choices that work, but not as the user probably hopes."""
        found = [] if self.role == "gateway" else [rate_warning(self.codec.name, self.rate_hz)]
        period_s = self.batching.burst_period_s(self.codec.typical_bits_per_s(self.rate_hz))
        if self.role == "node" and period_s < self.batching.batch_ms / 1000:
            found.append(
                f"The node's buffer fills before --batch-ms is over, so it sends about every "
                f"{period_s:.0f} s. For longer rests, use --codec holter or more --retry-bytes."
            )
        return [warning for warning in found if warning]

    def _check_sampler(self) -> None:
        if self.sampler not in SAMPLERS:
            raise HeartwireError(f"The sampler must be {' or '.join(SAMPLERS)}, not {self.sampler!r}.")
        budget.check_reads(self.rate_hz, self.oversample)
        if self.sampler != "dma":
            return
        if obstacle := self.board.dma_obstacle:
            raise HeartwireError(f"The DMA sampler cannot run: {obstacle}. The timer sampler can.")
        if self.rate_hz not in DMA_RATES_HZ:
            rates = ", ".join(map(str, DMA_RATES_HZ))
            raise HeartwireError(f"The DMA sampler cannot make {self.rate_hz} Hz. Choose from {rates}.")

    def _check_pairing(self) -> None:
        if (self.pairing is None) != (self.role in ("wired", "logger")):
            raise HeartwireError("A node or a gateway needs a pairing, and no other board takes one.")
        if self.pairing is None:
            return
        if not 1 <= self.pairing.channel <= 13:
            raise HeartwireError(f"The radio channel must be from 1 to 13, not {self.pairing.channel}.")
        if self.role == "node" and len(self.pairing.peers) != 1:
            raise HeartwireError("A node is paired with exactly one gateway.")
        budget.check_node_count(len(self.pairing.peers))

    def to_json(self) -> dict[str, Any]:
        """The content of the settings file that the firmware reads."""
        board = self.board
        values = {
            "role": self.role,
            "node_id": self.node_id,
            "rate_hz": self.rate_hz,
            "codec_id": self.codec.codec_id,
            "codec_words": list(self.codec.words),
            "sampler": self.sampler,
            "oversample": self.oversample,
            "baud": self.baud,
            "board": board.name,
            "chip": board.chip.name,
            "signal_pin": board.signal_pin,
            "lead_off_pins": [board.lead_off_plus_pin, board.lead_off_minus_pin],
            "dma_pins": None if board.dma_obstacle else list(board.dma_pins),
            "gain": board.gain,
            "rest_mv": board.rest_mv,
            "linear_mv": list(board.linear_mv),
        }
        if self.cpu_mhz:
            values["cpu_mhz"] = self.cpu_mhz
        if board.sd_card:  # in any role, so that `download` can find the card
            values["sd_card"] = dict(board.sd_card)
        if self.role == "logger":
            values |= {"button_pin": board.button, "led_pin": board.led, "led_rgb": board.led_pin is None}
        if pairing := self.pairing:
            peers = [{"mac": peer.mac, "lmk": peer.key, "node_id": peer.node_id} for peer in pairing.peers]
            values |= {"channel": pairing.channel, "pmk": pairing.network_key, "peers": peers}
        if self.role == "node":
            values |= vars(self.batching)
        return values
