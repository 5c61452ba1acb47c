"""Which boards a simulation has, and what is on their flash."""

import json
import random
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from heartwire.device import SETTINGS_FILE, DeviceSettings, Pairing, Peer, check_link, source_files

_RADIO_START_US = 30_000  # assumed; we know of no measurement


def mac_of(node_id: int) -> bytes:
    return bytes((0x02, 0x48, 0x57, 0, 0, node_id))


def network_settings(settings: DeviceSettings, nodes: int, seed: int) -> list[DeviceSettings]:
    """A gateway, then its nodes, numbered from 1 and paired with it."""
    check_link([(settings.codec, settings.rate_hz)] * nodes, settings.baud)
    keys = random.Random(seed)
    network_key = keys.randbytes(16).hex()
    peers = [Peer(mac_of(number).hex(), keys.randbytes(16).hex(), number) for number in range(1, nodes + 1)]
    gateway = replace(settings, role="gateway", node_id=0, pairing=Pairing(network_key, tuple(peers)))
    return [gateway] + [
        replace(
            settings,
            role="node",
            node_id=peer.node_id,
            pairing=Pairing(network_key, (Peer(mac_of(0).hex(), peer.key),)),
        )
        for peer in peers
    ]


def write_flash(folder: Path, settings: DeviceSettings, changes: Mapping[str, Any]) -> None:
    """The files that `heartwire flash` would copy, with `changes` made to the settings."""
    for name, source in source_files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(source.read_bytes())
    # Only the DMA sampler needs to take the chip for a real one, whose registers are then modelled.
    chip = {} if settings.sampler == "dma" else {"chip": "simulated"}
    (folder / SETTINGS_FILE).write_text(json.dumps(settings.to_json() | chip | dict(changes)))


def wiring(settings: DeviceSettings) -> dict[str, Any]:
    """What the stand-in modules need to know of the board."""
    board = settings.board
    return {
        "chip": board.chip.name,
        "adc_pins": [*board.chip.adc1, *board.chip.adc2],
        "signal_pin": board.signal_pin,
        "lead_off_pins": [board.lead_off_plus_pin, board.lead_off_minus_pin],
        "baud": settings.baud,
        "radio_start_us": _RADIO_START_US,
    }
