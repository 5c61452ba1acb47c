"""The board's settings: the keys of heartwire.json, their defaults and their limits."""

import json
import os
import sys

from heartwire_codec import registry
from heartwire_codec.description import CHIPS
from heartwire_codec.frame import CRC_BYTES, HEADER_BYTES, INDEX_MASK
from heartwire_codec.runtime import const

FILE = "heartwire.json"

MAX_READS_PER_S = const(4000)  # at 100 us a read, 40 % of the CPU
MAX_PEERS = const(6)  # ESP-NOW encrypts for no more
_MAX_RETRY_BYTES = const(32768)  # twice this leaves a classic ESP32's Wi-Fi driver too little to start

# A missing key takes its default. With no file at all, these suit a classic ESP32.
DEFAULTS: dict = {
    "role": "wired",  # or "logger", which stores; "node", which sends by radio; "gateway", which forwards
    "node_id": 0,
    "rate_hz": 1000,
    "codec_id": 1,
    "codec_words": None,  # the coder's 16-bit words; None is adm3's defaults
    "sampler": "timer",  # or "dma"
    "oversample": 1,  # ADC reads averaged into each sample of the timer sampler
    "baud": 115200,  # what the console runs at. Writes are paced by it; the firmware never changes it
    "board": "",  # a name, for people
    "chip": "esp32",
    "signal_pin": 32,
    "lead_off_pins": [23, 18],  # LO+ and LO-; None for one that is not wired
    "dma_pins": None,  # three free pins that I2S insists on: sck, ws, sd
    "gain": 1100,
    "rest_mv": 1650,  # at the signal pin, with no signal
    "linear_mv": [150, 2450],
    "cpu_mhz": None,  # None leaves the clock as MicroPython set it
    "button_pin": None,  # these four are a logger's
    "led_pin": None,
    "led_rgb": False,  # the LED is a WS2812
    "sd_card": None,  # the pins of one on SPI: {"sck": n, "mosi": n, "miso": n, "cs": n}
    "channel": 1,
    "pmk": "",  # the network's key, 32 hex digits
    "peers": [],  # a node's gateway, or a gateway's nodes: {"mac": hex, "lmk": hex, "node_id": n}
    "batch_ms": 1000,  # over 5000, the radio rests between bursts even if each wake costs a gap
    "retry_bytes": 4096,
    "radio_sleep": True,  # switch the radio off between bursts, if that does not hold up the sampler
    "inject": None,  # for tests: a file of little-endian 16-bit counts, sent in place of the ADC's
    "first_index": 0,  # for tests: start near the sample index's wrap
}

_RANGES = {
    "node_id": (0, 255),
    "rate_hz": (250, 1000),
    "codec_id": (1, 255),
    "oversample": (1, 16),
    "baud": (1200, 5000000),
    "signal_pin": (0, 48),
    "rest_mv": (0, 3300),
    "channel": (1, 13),
    "batch_ms": (0, 600000),
    "retry_bytes": (1024, _MAX_RETRY_BYTES),
    "first_index": (0, INDEX_MASK),
}
_CHOICES = {
    "role": ("wired", "logger", "node", "gateway"),
    "cpu_mhz": (None, 80, 160, 240),  # below 80, the timer's and the UART's clocks would slow too
    "sampler": ("timer", "dma"),
    "chip": CHIPS[1:],
    "radio_sleep": (True, False),
}


def load() -> dict:
    """The checked settings from the board's file. Raises ValueError if they cannot be used."""
    try:
        with open(FILE) as file:
            stored = json.load(file)
    except OSError:
        stored = {}
    except ValueError:
        stored = None
    if not isinstance(stored, dict):
        raise ValueError(FILE + " is damaged. Run `heartwire flash` again.")
    if type(stored.get("retry_bytes")) is int:  # the first release took more
        stored["retry_bytes"] = min(stored["retry_bytes"], _MAX_RETRY_BYTES)
    return changed(DEFAULTS, stored, compiling=False)


def save(settings: dict) -> None:
    """Flash writes hold up the sampler, so call this only while it is stopped."""
    with open(FILE + ".new", "w") as file:
        json.dump(settings, file)
    try:
        os.rename(FILE + ".new", FILE)
    except OSError:  # not every file system renames over a file
        os.remove(FILE)
        os.rename(FILE + ".new", FILE)


def changed(settings: dict, changes: dict, compiling: bool = True) -> dict:
    """A copy of `settings` with `changes` made. Raises ValueError, naming the key and what it takes.

    Unless `compiling`, which takes time and heap, the words of a coder that is not loaded go unchecked.
    """
    result = dict(settings)
    for key, value in changes.items():
        if key not in DEFAULTS:
            raise ValueError("there is no setting called %s" % key)
        result[key] = value
    for key, (low, high) in _RANGES.items():
        if type(result[key]) is not int or not low <= result[key] <= high:
            raise ValueError("%s must be a whole number from %d to %d" % (key, low, high))
    for key, choices in _CHOICES.items():
        if result[key] not in choices:
            raise ValueError("%s must be one of %s" % (key, json.dumps(choices)))
    if result["inject"] is not None and not _is_file_name(result["inject"]):
        raise ValueError("inject must name a file beside main.py")
    if result["role"] != "gateway":
        _check_front_end(result)
        _check_stream(result, compiling)
    if result["role"] in ("node", "gateway"):
        _check_pairing(result)
    return result


def codec_words(settings: dict) -> tuple:
    words = settings["codec_words"]
    return registry.encoder_module(settings["codec_id"]).DEFAULT_WORDS if words is None else tuple(words)


def _is_file_name(name: object) -> bool:
    return isinstance(name, str) and not any(mark in name for mark in "/\\:")


def _check_front_end(settings: dict) -> None:
    if type(settings["gain"]) not in (int, float) or not settings["gain"] > 0:
        raise ValueError("gain must be a number above 0")
    for key in ("lead_off_pins", "linear_mv"):
        if not isinstance(settings[key], list) or len(settings[key]) != 2:
            raise ValueError("%s must be a list of two" % key)


def _check_stream(settings: dict, compiling: bool) -> None:
    rate_hz, codec_id, listed = settings["rate_hz"], settings["codec_id"], settings["codec_words"]
    module = "heartwire_codec." + registry.CODERS[registry.name_of(codec_id)][1]
    if not (isinstance(listed, list) or (listed is None and codec_id == DEFAULTS["codec_id"])):
        raise ValueError("codec_words must be a list of the coder's words")
    if rate_hz * settings["oversample"] > MAX_READS_PER_S:
        raise ValueError("at %d Hz, oversample can be %d at most" % (rate_hz, MAX_READS_PER_S // rate_hz))
    if not (compiling or module in sys.modules):
        return
    words = codec_words(settings)
    registry.check(codec_id, words)
    samples, body_bytes = registry.encoder_module(codec_id).worst_frame(codec_id, words, rate_hz)
    needed_baud = 10 * (HEADER_BYTES + body_bytes + CRC_BYTES) * rate_hz // samples
    if settings["role"] == "wired" and needed_baud > settings["baud"]:
        raise ValueError("this rate and codec need %d baud or more" % needed_baud)


def _check_pairing(settings: dict) -> None:
    peers = settings["peers"]
    most = 1 if settings["role"] == "node" else MAX_PEERS
    if not isinstance(peers, list) or len(peers) > most or (most == 1 and not peers):
        raise ValueError("a node has one peer, its gateway; a gateway has %d at most" % MAX_PEERS)
    _check_hex("pmk", settings["pmk"], 32)
    for peer in peers:
        if not isinstance(peer, dict) or (most > 1 and type(peer.get("node_id")) is not int):
            raise ValueError("each peer needs mac, lmk and node_id")
        _check_hex("mac", peer.get("mac"), 12)
        _check_hex("lmk", peer.get("lmk"), 32)


def _check_hex(key: str, text: object, digits: int) -> None:
    if not isinstance(text, str) or len(text) != digits or text.lower().strip("0123456789abcdef"):
        raise ValueError("%s must be %d hex digits" % (key, digits))
