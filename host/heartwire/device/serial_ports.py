"""Finding a board's serial port, and opening it without resetting the board."""

import errno
import os
import re
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import serial
from serial.tools import list_ports

from heartwire.errors import HeartwireError

DEFAULT_BAUD = 115200
NO_BOARD_CURE = (
    "Plug the board in with a USB data cable (some cables only charge), install its CP210x or CH340 driver "
    "if it still has no port, or name its port with --port."
)

_WINDOWS_BUFFER_BYTES = 1 << 20  # pyserial asks for 4,096, which a gateway fills in a third of a second
_WINDOWS_NAME = re.compile(r"(?:\\\\\.\\)?(COM\d+):?", re.IGNORECASE)
_MACOS_VENDOR_DRIVER = re.compile(r"/dev/cu\.(SLAB_USBtoUART|wchusbserial)")
_LISTING_TRIES = 3
_LISTING_RETRY_S = 0.1
_SILICON_LABS = 0x10C4
_BRIDGES = {
    (_SILICON_LABS, 0xEA60): "CP210x",
    (0x1A86, 0x7523): "CH340",
    (0x1A86, 0x55D4): "CH9102",
    (0x1A86, 0x55D3): "CH343",
    (0x0403, 0x6001): "FT232R",
    (0x303A, 0x1001): "Espressif USB-Serial/JTAG",
    (0x303A, 0x4001): "Espressif USB CDC",
}


@dataclass(frozen=True)
class Candidate:
    """A USB serial port. `bridge` names the USB chip if it is one that ESP32 boards use."""

    port: str
    description: str
    usb_id: str
    serial_number: str | None
    bridge: str | None


def candidates() -> list[Candidate]:
    """Every USB serial port, the likely boards first. Nothing is opened."""
    ports = _usb_ports()
    found = [
        Candidate(
            port.device,
            port.description,
            f"{port.vid:04X}:{port.pid:04X}",
            port.serial_number,
            _BRIDGES.get((port.vid, port.pid)),
        )
        for port in ports
        if not any(_is_second_name(port, other) for other in ports)
    ]
    return sorted(found, key=lambda candidate: (candidate.bridge is None, candidate.port))


def find_port() -> str:
    """The port of the one board that is plugged in."""
    found = candidates()
    likely = [candidate.port for candidate in found if candidate.bridge]
    if len(likely) == 1:
        return likely[0]
    if likely:
        raise HeartwireError(f"Several boards are plugged in: {', '.join(likely)}. Choose one with --port.")
    if found:
        others = ", ".join(f"{candidate.port} ({candidate.description})" for candidate in found)
        raise HeartwireError(f"No ESP32 board found. If it is one of these, name it with --port: {others}.")
    raise HeartwireError(f"No board found. {NO_BOARD_CURE} `heartwire demo` needs no board.")


def usual_name(name: str) -> str:
    """A port's name as the system lists it: Windows opens `com3` too, and lists `COM3`."""
    spelt = _WINDOWS_NAME.fullmatch(name)
    return spelt[1].upper() if spelt and sys.platform == "win32" else name


class PortFollower:
    """Finds a board again after a replug. Make it while the board is plugged in."""

    def __init__(self, name: str) -> None:
        self._name = usual_name(name)
        found: list[Candidate] = []
        with suppress(HeartwireError):
            found = [] if "://" in name else candidates()
        self._board = next((one for one in found if one.port == self._name), None)
        # Cheap USB chips all have one serial number, or none, so a board that stayed can look the same.
        self._others = {one.port for one in found} - {self._name}

    def find(self) -> str:
        if self._board:
            with suppress(HeartwireError):
                self._others &= {one.port for one in candidates()}
                self._name = follow_port(replace(self._board, port=self._name), self._others)
        return self._name


def follow_port(candidate: Candidate, taken: Collection[str] = ()) -> str:
    """The port of a board that was unplugged, which the system may have named anew."""
    same = [
        other.port
        for other in candidates()
        if (other.usb_id, other.serial_number) == (candidate.usb_id, candidate.serial_number)
        and other.port not in taken
    ]
    return same[0] if len(same) == 1 else candidate.port


def open_port(name: str, baud: int = DEFAULT_BAUD) -> serial.Serial:
    """Open a port or a pyserial URL for this program alone. Reads return at once with what has come."""
    name = usual_name(name)
    try:
        port = serial.serial_for_url(
            name, baudrate=baud, timeout=0, write_timeout=1, exclusive=True, do_not_open=True
        )
        if "://" in name:
            # Opening would discard what a virtual board sends the moment it is connected.
            port.reset_input_buffer = lambda: None  # type: ignore[method-assign]
        if sys.platform == "win32" and _is_silicon_labs(name):
            # This driver raises the two lines apart, and RTS without DTR resets the chip.
            port.dtr = port.rts = False
            port.open()
            port.dtr = True
            port.rts = True
        else:
            port.open()  # DTR and RTS rise together, which the auto-reset circuit ignores
    except Exception as error:  # besides OSError, pyserial raises termios.error, ValueError and TypeError
        raise HeartwireError(_explain(name, error)) from error
    if hasattr(port, "set_buffer_size"):  # on Windows
        with suppress(Exception):
            port.set_buffer_size(rx_size=_WINDOWS_BUFFER_BYTES, tx_size=4096)
    return port


def close_port(port: serial.Serial) -> None:
    """Close, dropping RTS before DTR: the other order resets the chip."""
    with suppress(Exception):  # a pty has no such lines, and an unplugged board has no port
        port.rts = False
        port.dtr = False
    with suppress(Exception):
        port.close()


def _usb_ports() -> list[Any]:
    for _ in range(_LISTING_TRIES):
        try:
            return [port for port in list_ports.comports() if port.vid is not None and port.pid is not None]
        except Exception as error:  # noqa: BLE001  (a TypeError, if a device comes or goes: pyserial#774)
            failure = error
            time.sleep(_LISTING_RETRY_S)
    raise HeartwireError(
        f"The serial ports cannot be listed ({failure}). Try again, or name the port with --port."
    ) from failure


def _is_second_name(port: Any, other: Any) -> bool:
    """macOS lists a board twice if its chip's maker's driver is installed beside Apple's own."""
    return bool(
        _MACOS_VENDOR_DRIVER.match(other.device)
        and not _MACOS_VENDOR_DRIVER.match(port.device)
        and all(
            getattr(port, key) == getattr(other, key) for key in ("vid", "pid", "serial_number", "location")
        )
    )


def _is_silicon_labs(name: str) -> bool:
    with suppress(HeartwireError):
        return any(port.device == name and port.vid == _SILICON_LABS for port in _usb_ports())
    return False


def _explain(name: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # On Windows pyserial keeps only the text of the cause, and "access denied" there means in use.
    if code in (errno.EBUSY, errno.EAGAIN) or (sys.platform == "win32" and "PermissionError" in str(error)):
        return (
            f"{name} is busy: another program has it open. Close Thonny, the Arduino Serial Monitor, "
            "mpremote or the other heartwire, which records on when its terminal closes, and try again."
        )
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"No permission to open {name}. Run `sudo usermod -aG {_group_of(name)} $USER`, "
            "then log out and in again."
        )
    if code in (errno.ENOENT, errno.ENXIO, errno.ENODEV) or "FileNotFoundError" in str(error):
        return f"There is no port {name}. Plug the board in; `heartwire ports` lists what is connected."
    if isinstance(error.__context__, ConnectionRefusedError):
        return f"Nothing is listening at {name}. Start `heartwire simulate`, and use the port that it prints."
    return f"Cannot open {name} as a serial port ({error}). `heartwire ports` lists what is connected."


def _group_of(name: str) -> str:
    """The group that may use the port: dialout on Debian, uucp on Arch."""
    if sys.platform != "win32":
        import grp

        with suppress(OSError, KeyError):
            if group_id := os.stat(name).st_gid:
                return grp.getgrgid(group_id).gr_name
    return "dialout"
