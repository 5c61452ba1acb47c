"""The host's dealings with a board: its wiring, its settings, and getting the firmware onto it."""

from heartwire.device.board import DEFAULT_BOARD, Board, board_names, load_board
from heartwire.device.budget import MAX_NODES, check_link, needed_baud
from heartwire.device.manifest import MAIN_FILE, SETTINGS_FILE, board_files, source_files
from heartwire.device.serial_ports import DEFAULT_BAUD
from heartwire.device.settings import Batching, DeviceSettings, Pairing, Peer

__all__ = [
    "DEFAULT_BAUD",
    "DEFAULT_BOARD",
    "MAIN_FILE",
    "MAX_NODES",
    "SETTINGS_FILE",
    "Batching",
    "Board",
    "DeviceSettings",
    "Pairing",
    "Peer",
    "board_files",
    "board_names",
    "check_link",
    "load_board",
    "needed_baud",
    "source_files",
]
