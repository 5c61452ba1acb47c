"""The firmware's buffers and smallest heap in each role, and the simulator's pace.

    python -m tools.bench.firmware

A 64-bit MicroPython needs more heap than the ESP32's 32-bit one. To measure with a 32-bit build of the
unix port, install gcc-multilib, and in a checkout of MicroPython:

    make -C ports/unix CC="gcc -m32" LD="gcc -m32" FROZEN_MANIFEST= MICROPY_PY_FFI=0 MICROPY_PY_SSL=0 \\
        MICROPY_PY_BTREE=0 MICROPY_PY_THREAD=0
    export HEARTWIRE_MICROPYTHON=$PWD/ports/unix/build-standard/micropython

The tests run on it too, except those that lock the heap for long or use a card: the stand-ins' own clocks
and offsets then outgrow a 32-bit integer.
"""

import re
import subprocess
import time
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory

from heartwire.cli import console
from heartwire.codec import CodecSettings
from heartwire.device import Batching, DeviceSettings
from heartwire.simulator import Internals, Simulation, capture
from heartwire.simulator.cast import network_settings, write_flash
from heartwire.simulator.runtime import RUNTIMES, choose_runtime
from heartwire_codec.parser import FrameParser

_HEAPS_KB = range(160, 24, -2)
_PACE_S = 120

# Runs as boot.py under CPython. At the main loop's first step it adds up every buffer the firmware holds.
_COUNT_BUFFERS = """
import array, gc, sys
from heartwire_firmware.uart_link import UartLink

def count(link):
    roots = [vars(module) for name, module in sys.modules.items() if name.startswith("heartwire_")]
    roots += [vars(each) for each in gc.get_objects() if str(type(each).__module__).startswith("heartwire_")]
    found, pending = {}, [value for root in roots for value in root.values()]
    if "espnow" in sys.modules:  # the driver's receive buffer is on the heap too
        pending.append(sys.modules["espnow"].ESPNow()._inbox)
    while pending:
        each = pending.pop()
        if isinstance(each, (list, tuple)):
            pending += each
        elif isinstance(each, (bytearray, array.array)):
            found[id(each)] = memoryview(each).nbytes
    print("buffers", sum(found.values()))
    UartLink.pump = lambda link: None

UartLink.pump = count
"""


def buffer_bytes(settings: DeviceSettings) -> int:
    with TemporaryDirectory() as name:
        write_flash(Path(name), settings, {})
        (Path(name) / "boot.py").write_text(_COUNT_BUFFERS)
        internals = Internals(flash_dir=Path(name), standin={"repl": False})
        with Simulation(settings=settings, runtime="cpython", internals=internals) as board:
            output = board.step(duration_s=1.5)
    return int(re.findall(rb"buffers (\d+)", output)[0])


def runs_in(heap_kb: int, settings: DeviceSettings) -> bool:
    """Whether the firmware compiles itself from source, starts, restarts and answers `describe`."""
    with Simulation(settings=settings, internals=Internals(heap_kb=heap_kb)) as board:
        output = board.step(duration_s=1.5) + board.step(b"set {}\n", 2.5)
        answer = board.step(b"describe\n", 0.1)
    return bool(FrameParser().feed(answer)) and b"MemoryError" not in output + answer


def smallest_heap_kb(settings: DeviceSettings) -> int:
    """The least from which every larger one works: a splintered heap can fail where a smaller one did not."""
    return min(takewhile(lambda heap_kb: runs_in(heap_kb, settings), _HEAPS_KB))


def word_bits() -> int:
    command = [*choose_runtime("micropython").command, "-c", "import sys; print(sys.maxsize)"]
    return int(subprocess.run(command, capture_output=True, check=True).stdout).bit_length() + 1


def pace(runtime: str, nodes: int) -> float:
    """Seconds of signal for each second on the clock."""
    start_s = time.perf_counter()
    capture(seconds=_PACE_S, runtime=runtime, nodes=nodes)
    return _PACE_S / (time.perf_counter() - start_s)


def main() -> None:
    gateway, node, *_ = network_settings(DeviceSettings(), 6, seed=0)
    holter = CodecSettings.make("holter")
    boards = {
        "wired, adm3": DeviceSettings(),
        "wired, lossless": DeviceSettings(codec=CodecSettings.make("lossless")),
        "node, adm3": node,
        "resting node, holter": replace(node, codec=holter, batching=Batching.sized(500, batch_ms=120_000)),
        "gateway for six": gateway,
        "logger, holter": DeviceSettings(codec=holter, role="logger"),
    }
    console.print_table(
        ["Board", "Buffers, bytes", f"Smallest heap, KB ({word_bits()}-bit)"],
        [
            # Buffers are counted under CPython, which has no littlefs for a logger.
            (name, None if each.role == "logger" else buffer_bytes(each), smallest_heap_kb(each))
            for name, each in boards.items()
        ],
    )
    console.print_table(
        ["Runtime", "One board, times real time", "Six nodes"],
        [(runtime, round(pace(runtime, 0)), round(pace(runtime, 6))) for runtime in RUNTIMES],
    )


if __name__ == "__main__":
    main()
