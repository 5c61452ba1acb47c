"""Which boards a simulation has, how they are wired, and what is on their flash."""

import json
import random
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from heartwire.device import SETTINGS_FILE, DeviceSettings, Pairing, Peer, check_link, source_files
from heartwire.signals import MID_SCALE
from heartwire.simulator.faults import Faults
from heartwire.simulator.powered_board import Hardware
from heartwire.simulator.runtime import Runtime

_RADIO_START_US = 49_000  # the published figure that docs/energy.md cites
_STANDIN_HEAP_KB = 128
_CLASSIC_REST_COUNT = 1872  # 1650 mV, on an ADC that reads 0 up to 142 mV


@dataclass(frozen=True)
class Internals:
    """Handles on the inside of a virtual board, for tests."""

    flash_dir: Path | None = None
    """Boot from this folder as it is, and offer a REPL, which runs whatever it is sent."""
    firmware_settings: Mapping[str, Any] = field(default_factory=dict)
    """Changes to the settings file, unchecked."""
    standin: Mapping[str, Any] = field(default_factory=dict)
    """Changes to what the stand-in modules are told."""
    heap_kb: int | None = None
    """The heap left for the firmware once the stand-ins are loaded."""
    lock_heap: bool = False
    """Once it streams, any allocation by the firmware fails. Like `heap_kb`, it needs MicroPython."""
    flash_image: Path | None = None
    """Keep the files in littlefs on this image, which is made from them if it does not exist."""
    card_image: Path | None = None
    """An SD card, as `disks.make_card` makes it. It needs `flash_image` or `flash_dir`."""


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


def rest_count(settings: DeviceSettings, internals: Internals) -> int:
    """Firmware that takes the chip for a real classic ESP32 expects that chip's ADC offset."""
    taken_for_real = settings.sampler == "dma" or internals.flash_dir is not None
    return _CLASSIC_REST_COUNT if taken_for_real and settings.board.chip.name == "esp32" else MID_SCALE


def hardware(
    settings: DeviceSettings, runtime: Runtime, folder: Path, internals: Internals, faults: Faults
) -> Hardware:
    board, heap_kb = settings.board, internals.heap_kb or 0
    config = {
        "chip": board.chip.name,
        "adc_pins": [*board.chip.adc1, *board.chip.adc2],
        "signal_pin": board.signal_pin,
        "lead_off_pins": [board.lead_off_plus_pin, board.lead_off_minus_pin],
        "button_pin": board.button,
        "led_pin": board.led,
        "flash_image": internals.flash_image and str(internals.flash_image.resolve()),
        "card_image": internals.card_image and str(internals.card_image.resolve()),
        "baud": settings.baud,
        "radio_start_us": _RADIO_START_US,
        "radio_errors": sorted((round(time_s * 1e6), name) for time_s, name in faults.radio_errors),
        "repl": internals.flash_dir is not None,
        "heap_bytes": 1024 * heap_kb,
    }
    heap = ("-X", f"heapsize={heap_kb + _STANDIN_HEAP_KB}K") if heap_kb else ()
    return Hardware(
        command=runtime.command + heap,
        folder=folder,
        mac=mac_of(settings.node_id),
        config=config | dict(internals.standin),
        wired=settings.role in ("wired", "gateway"),
        lock_heap=internals.lock_heap,
    )
