"""`DeviceSettings`: everything that a board is told, checked before it gets there."""

from dataclasses import dataclass, field
from typing import Any

from heartwire.codec import CodecSettings
from heartwire.device import budget
from heartwire.device.board import Board, load_board
from heartwire.device.serial_ports import DEFAULT_BAUD
from heartwire.errors import HeartwireError

ROLES = ("wired", "node", "gateway")
SAMPLERS = ("timer", "dma")
DMA_RATES_HZ = (250, 400, 500, 625, 1000)  # 20 kHz over an even count, since conversions come in pairs

# Delta coders follow the signal a step a sample. With an ESP32's noise and some mains hum, adm3 errs by
# 3 % at 500 Hz and 13 % at 250 Hz, where it also takes 5.7 wire bits a sample.
_DELTA_CODERS = ("adm3", "tymchenko", "menshikov", "winkler", "instant")
_SLOW_FOR_DELTA_HZ = 500
MAX_BATCH_MS = 5000
MAX_RETRY_BYTES = 32768  # twice this leaves a classic ESP32's Wi-Fi driver too little to start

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
        if (self.pairing is None) != (self.role == "wired"):
            raise HeartwireError("A node or a gateway needs a pairing, and a wired board takes none.")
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
        if pairing := self.pairing:
            peers = [{"mac": peer.mac, "lmk": peer.key, "node_id": peer.node_id} for peer in pairing.peers]
            values |= {"channel": pairing.channel, "pmk": pairing.network_key, "peers": peers}
        if self.role == "node":
            values |= vars(self.batching)
        return values
