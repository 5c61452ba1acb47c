"""After a reset: seeing that the firmware really runs, or saying why it does not."""

import time

import numpy as np

from heartwire.device.board_report import failed_self_test
from heartwire.device.control import Control
from heartwire.device.identity import last_words
from heartwire.device.image import install_instructions
from heartwire.device.settings import DeviceSettings
from heartwire.errors import HeartwireError
from heartwire.stream import decode
from heartwire_codec import frame, registry
from heartwire_codec.description import Description

STARTUP_S = 30.0  # the board compiles its sources, and a thrifty coder takes seconds to fill a frame
_FAILURE_SIGNS = (b">>> ", b"Brownout", b"Guru Meditation", b"waiting for download")
_COPIED = "The files are on the board, but"


class SelfTestError(HeartwireError):
    """The coder gives wrong answers on this board."""


def confirm_running(
    control: Control, settings: DeviceSettings, boot_py_hangs: bool = False
) -> Description | None:
    """Wait for samples and return their description; or, from a gateway, for its greeting."""

    def running() -> bool:
        if settings.role == "gateway":
            return control.radio_status is not None
        return bool(control.descriptions) and any(
            frame.type_of(data) == frame.SAMPLES for data in control.frames
        )

    def settled() -> bool:
        return running() or bool(_crash(control)) or any(sign in control.text for sign in _FAILURE_SIGNS)

    deadline = time.monotonic() + STARTUP_S
    while not control.listen(1, settled) and time.monotonic() < deadline:
        # A logger is silent until asked; or the first frames went out while the port was away.
        if settings.role == "logger" or control.reconnected:
            control.send("describe")
        if settings.role == "node":
            control.send("preview")
    if settings.role == "gateway":
        control.listen(0.5, lambda: _crash(control))
    if failed_self_test(crash := _crash(control) or ""):
        raise SelfTestError(
            f"{_COPIED} {crash.partition(':')[0]}: this MicroPython compiles it wrongly, so the board "
            "will not stream. Install another release; the board keeps its files.\n"
            f"{install_instructions(control.name, settings.board.chip)}"
        )
    if crash or not running():
        raise HeartwireError(_explain(control, boot_py_hangs))
    if settings.role == "gateway":
        return None
    description = control.descriptions[-1]
    streamed = description.node_id, description.rate_hz, description.codec_id, tuple(description.params)
    wire_rate_hz = registry.wire_rate_hz(settings.codec.codec_id, settings.rate_hz)
    if streamed != (settings.node_id, wire_rate_hz, settings.codec.codec_id, settings.codec.words):
        raise HeartwireError(
            f"{_COPIED} it streams with other settings. See whether its boot.py starts another copy of "
            f"Heartwire: mpremote connect {control.name} cat boot.py"
        )
    return description


def decoded_samples(frames: list[bytes]) -> int:
    """Decode a board's first frames as a recording's would be. A good CRC alone proves only the cable."""
    sent = sum(frame.count_of(data) for data in frames if frame.type_of(data) == frame.SAMPLES)
    decoded = sum(int(np.isfinite(part.samples).sum()) for part in decode(b"".join(frames)).parts)
    if decoded < sent:
        raise SelfTestError(
            f"{_COPIED} its frames do not decode, though they arrive undamaged. Install another release of "
            "MicroPython with `heartwire flash --micropython FILE.bin`. If that does not help, please report "
            "it with the output of `heartwire doctor --json`."
        )
    return decoded


def _crash(control: Control) -> str | None:
    return next((text[7:] for text in control.messages if text.startswith("crash: ")), None)


def _explain(control: Control, boot_py_hangs: bool) -> str:
    text, crash = control.text, _crash(control)
    set_boot_py_aside = (
        f"Set it aside with: mpremote connect {control.name} resume "
        "exec \"import os; os.rename('boot.py', 'boot_before_heartwire.py')\" reset"
    )
    if b"Brownout" in text:
        return (
            f"{_COPIED} its supply voltage sags and resets it. Use a shorter USB cable or another socket, "
            "and look for a short circuit in the wiring."
        )
    if b"MemoryError" in text or "Memory" in (crash or ""):
        return (
            f"{_COPIED} it ran out of memory as it started. On a node, lower --retry-bytes. A boot.py that "
            f"turns on Wi-Fi or Bluetooth can cause it too. {set_boot_py_aside}"
        )
    if crash:
        return f"{_COPIED} the firmware fails: {crash}. Check the board file, and flash again."
    if b'File "boot.py"' in text:
        return f"{_COPIED} its boot.py fails, so main.py never runs:\n{_traceback(text)}\n{set_boot_py_aside}"
    if b"Traceback" in text or b"Guru Meditation" in text:
        return (
            f"{_COPIED} the firmware stops as it starts:\n{_traceback(text)}\n"
            "Install the latest MicroPython and flash again. If it still stops, please report these lines."
        )
    if boot_py_hangs:
        return f"{_COPIED} its boot.py never ends, so main.py never runs. {set_boot_py_aside}"
    if b"waiting for download" in text:
        return (
            f"{_COPIED} it restarted into its bootloader. Let go of BOOT, take any wire off the boot pin, "
            "and press EN (or RST)."
        )
    if not control.connected:
        return (
            f"{_COPIED} {control.name} did not come back after the reset. Unplug the board, plug it in again "
            "and run `heartwire doctor`."
        )
    heard = f" It sent:\n{last_words(text, lines=6)}\n" if text.strip() else " "
    return f"{_COPIED} no frames arrive.{heard}Press EN (or RST), and run `heartwire doctor`."


def _traceback(text: bytes) -> str:
    start = max(text.rfind(b"Traceback"), text.rfind(b"Guru Meditation"))
    return last_words(text[start : start + 1500].partition(b"MicroPython ")[0], lines=12)
