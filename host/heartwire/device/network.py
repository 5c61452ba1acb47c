"""The network file: which nodes belong to which gateway, and their keys."""

import json
import re
import secrets
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from heartwire.codec import CodecSettings
from heartwire.device.budget import check_link
from heartwire.device.serial_ports import DEFAULT_BAUD
from heartwire.device.settings import Pairing, Peer
from heartwire.errors import HeartwireError
from heartwire.files import atomic_output, write_error

_FORMAT = "heartwire network 1"
_MAX_FILE_BYTES = 64 * 1024


def _new_key() -> str:
    return secrets.token_hex(16)


@dataclass(frozen=True)
class Node:
    peer: Peer
    codec: CodecSettings
    rate_hz: int


@dataclass(frozen=True)
class Network:
    """One gateway and its nodes. Making one checks that the gateway can carry them all."""

    gateway_mac: str
    key: str = field(default_factory=_new_key, repr=False)
    channel: int = 1
    baud: int = DEFAULT_BAUD
    nodes: tuple[Node, ...] = ()

    def __post_init__(self) -> None:
        check_link([(node.codec, node.rate_hz) for node in self.nodes], self.baud)

    def node_at(self, mac: str) -> Node | None:
        return next((node for node in self.nodes if node.peer.mac == mac), None)

    def with_gateway(self, mac: str, baud: int, channel: int | None, force: bool = False) -> "Network":
        if mac != self.gateway_mac and not force:
            raise HeartwireError(
                f"This network has a gateway already, the board {self.gateway_mac}. Add --force to replace "
                "it, or start a second network with --network FILE."
            )
        nodes = tuple(node for node in self.nodes if node.peer.mac != mac)
        channel = self.channel if channel is None else channel
        return replace(self, gateway_mac=mac, baud=baud, channel=channel, nodes=nodes)

    def with_node(
        self, mac: str, codec: CodecSettings, rate_hz: int, node_id: int | None = None, force: bool = False
    ) -> "Network":
        """A board that is paired already keeps its id and its key, so the gateway need not be told."""
        if mac == self.gateway_mac:
            raise HeartwireError(
                "This board is the network's gateway. Plug in the board that is to be a node."
            )
        known = self.node_at(mac)
        others = {node.peer.node_id: node for node in self.nodes if node is not known}
        if node_id is None:
            node_id = known.peer.node_id if known else min(set(range(1, len(others) + 2)) - others.keys())
        if node_id in others and not force:
            raise HeartwireError(
                f"Node {node_id} is the board {others[node_id].peer.mac}. "
                "Choose another --node-id, or add --force to put this board in its place."
            )
        others[node_id] = Node(Peer(mac, known.peer.key if known else _new_key(), node_id), codec, rate_hz)
        return replace(self, nodes=tuple(others[number] for number in sorted(others)))

    def pairing_of(self, mac: str) -> Pairing:
        """What the board with that address is told. A node learns no other node's key."""
        node = self.node_at(mac)
        peers = [replace(node.peer, mac=self.gateway_mac)] if node else [each.peer for each in self.nodes]
        return Pairing(self.key, tuple(peers), self.channel)

    def save(self, path: Path) -> None:
        nodes = [vars(node.peer) | {"rate_hz": node.rate_hz} | node.codec.to_json() for node in self.nodes]
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise write_error(path, error) from error
        with atomic_output(path, force=True) as scratch:
            scratch.touch(mode=0o600)  # it holds the keys
            scratch.write_text(
                json.dumps({"format": _FORMAT} | vars(self) | {"nodes": nodes}, indent=2) + "\n"
            )


def load_network(path: Path) -> Network | None:
    """None if there is no such file yet."""
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(_MAX_FILE_BYTES))
        if stored["format"] != _FORMAT:
            raise ValueError("another format")
        nodes = tuple(_node_from_json(node) for node in stored["nodes"])
        mac, key = _hex(stored["gateway_mac"], 12), _hex(stored["key"], 32)
        return Network(mac, key, int(stored["channel"]), int(stored["baud"]), nodes)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise HeartwireError(f"Cannot read {path}: {error.strerror}. Name another with --network.") from None
    except (ValueError, KeyError, TypeError, ArithmeticError, RecursionError) as error:
        raise HeartwireError(
            f"{path} is not a Heartwire network file, or is damaged ({error}). Name another with --network, "
            "or delete it and flash the gateway and every node again."
        ) from None


def _node_from_json(stored: Any) -> Node:
    peer = Peer(_hex(stored["mac"], 12), _hex(stored["key"], 32), int(stored["node_id"]))
    return Node(peer, CodecSettings.from_json(stored), int(stored["rate_hz"]))


def _hex(text: str, digits: int) -> str:
    if not re.fullmatch(f"[0-9a-f]{{{digits}}}", text):
        raise ValueError(f"an address or a key is not {digits} hex digits")
    return text
