"""`heartwire ports`: which serial ports might be a board."""

from heartwire.cli import console
from heartwire.cli.options import Json


def ports(as_json: Json = False) -> None:
    """List the USB serial ports, the likely boards first. No port is opened."""
    from heartwire.device.serial_ports import NO_BOARD_CURE, candidates

    found = candidates()
    if as_json:
        console.print_json(found)
    elif found:
        rows = [(one.port, one.bridge or "no", one.usb_id, one.description) for one in found]
        console.print_table(("Port", "Likely a board", "USB id", "Description"), rows)
    else:
        console.say(f"No USB serial port found. {NO_BOARD_CURE}")
