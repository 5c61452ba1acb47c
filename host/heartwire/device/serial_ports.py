"""Finding a board's serial port, and opening it without resetting the board."""

import errno
import os
import sys
from contextlib import suppress
from dataclasses import dataclass

import serial
from serial.tools import list_ports

from heartwire.errors import HeartwireError

DEFAULT_BAUD = 115200
NO_BOARD_CURE = (
    "Plug the board in with a USB data cable (some cables only charge), install its CP210x or CH340 driver "
    "if it still has no port, or name its port with --port."
)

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
    found = [
        Candidate(
            port.device,
            port.description,
            f"{port.vid:04X}:{port.pid:04X}",
            port.serial_number,
            _BRIDGES.get((port.vid, port.pid)),
        )
        for port in list_ports.comports()
        if port.vid is not None and port.pid is not None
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


def follow_port(candidate: Candidate) -> str:
    """The port of a board that was unplugged, which the system may have named anew."""
    same = [
        other.port
        for other in candidates()
        if (other.usb_id, other.serial_number) == (candidate.usb_id, candidate.serial_number)
    ]
    return same[0] if len(same) == 1 else candidate.port


def open_port(name: str, baud: int = DEFAULT_BAUD) -> serial.Serial:
    """Open a port or a pyserial URL for this program alone. Reads return at once with what has come."""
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
    except (OSError, ValueError, TypeError) as error:  # pyserial raises all three for a malformed URL
        raise HeartwireError(_explain(name, error)) from error
    return port


def close_port(port: serial.Serial) -> None:
    """Close, dropping RTS before DTR: the other order resets the chip."""
    with suppress(OSError):  # a pty has no such lines, and an unplugged board has no port
        port.rts = False
        port.dtr = False
    with suppress(OSError):
        port.close()


def _is_silicon_labs(name: str) -> bool:
    return any(port.device == name and port.vid == _SILICON_LABS for port in list_ports.comports())


def _explain(name: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # On Windows pyserial keeps only the text of the cause, and "access denied" there means in use.
    if code in (errno.EBUSY, errno.EAGAIN) or (sys.platform == "win32" and "PermissionError" in str(error)):
        return (
            f"{name} is busy: another program has it open. Close Thonny, the Arduino Serial Monitor, "
            "mpremote or the other heartwire, and try again."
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
