"""Why a port gives no samples, judged from what it gave instead."""

BOOTLOADER_TEXT = b"waiting for download"
_TEXT_BYTES = bytes([9, 10, 13, *range(32, 127)])


def unreadable_bytes(data: bytes) -> int:
    return len(data.translate(None, _TEXT_BYTES))


def explain_silence(port: str, heard: bytes, message: str) -> str:
    """`heard` is what came outside frames, and `message` is the board's last message frame."""
    lines = heard.decode("ascii", "replace").strip().splitlines()
    if BOOTLOADER_TEXT in heard:
        return (
            f"The board on {port} is in its bootloader. Let go of BOOT (or take any wire off that pin), "
            "press EN or RST, and try again."
        )
    if message.startswith("ok: node"):
        return f"The board on {port} is a radio node, which sends to its gateway. Record the gateway's port."
    if message:
        return (
            f"The board on {port} sends no samples. It says: {message.strip()} Run `heartwire flash` again."
        )
    if b"invalid header" in heard or heard.count(b"rst:0x") > 2:
        return (
            f"The board on {port} keeps restarting. Try another USB cable or port; if it has no MicroPython "
            "yet, `heartwire flash` says how to install it."
        )
    if b">>>" in heard or b"MicroPython" in heard:
        return (
            f"The board on {port} runs MicroPython but is not streaming. Press EN or RST; if Heartwire is "
            "not on it yet, run `heartwire flash`."
        )
    if unreadable_bytes(heard) > len(heard) // 4:
        return (
            f"What comes from {port} is unreadable. Give the board's baud rate with --baud, "
            "or run `heartwire flash` so that firmware and host match."
        )
    if lines:
        return (
            f"The board on {port} sends neither Heartwire frames nor one number a line. Its last line was "
            f"{lines[-1][:80]!r}. Run `heartwire flash`, or have the sketch print only the ECG value."
        )
    return (
        f"The board on {port} is silent. Press its EN or RST button, and check that this is its port "
        "(`heartwire ports`). If Heartwire is not on it yet, run `heartwire flash`."
    )
