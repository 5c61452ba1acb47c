"""What the tests of the firmware and the simulator share."""

import json
import socket

import numpy as np

import heartwire
from heartwire.codec import CodecSettings
from heartwire.device import DeviceSettings
from heartwire.device.manifest import write_board_files
from heartwire.simulator import Internals, find_micropython
from heartwire_codec import frame
from heartwire_codec.description import Description
from heartwire_codec.parser import FrameParser
from tests.support import require


def lossless(**options):
    return DeviceSettings(codec=CodecSettings.make("lossless"), **options)


def heap_locked(**options):
    require(find_micropython(), "MicroPython")
    return Internals(lock_heap=True, **options)


def flashed(folder, settings=None, boot="", changes=None, **options):
    """A board that boots from `folder`, where `boot` runs first and can tamper with the firmware."""
    settings = settings or DeviceSettings()
    write_board_files(folder, settings)
    stored = settings.to_json() | {"chip": "simulated"} | (changes or {})
    (folder / "heartwire.json").write_text(json.dumps(stored))
    (folder / "boot.py").write_text(boot)
    return {"settings": settings, "internals": Internals(flash_dir=folder, **options)}


def read_to_end(url):
    """All that a virtual board's port gives until it closes."""
    host, port = url.removeprefix("socket://").split(":")
    with socket.create_connection((host, int(port))) as connection, connection.makefile("rb") as file:
        return file.read()


def frames_of(wire, frame_type=None, node_id=None):
    return [
        data
        for data in FrameParser().feed(wire, final=True)
        if frame_type in (None, frame.type_of(data)) and node_id in (None, frame.node_of(data))
    ]


def recording_of(wire, node_id):
    return heartwire.decode(b"".join(frames_of(wire, node_id=node_id)))


def messages_of(wire):
    return [frame.body_of(data).decode() for data in frames_of(wire, frame.MESSAGE)]


def descriptions_of(wire):
    return [Description.from_frame(data) for data in frames_of(wire, frame.DESCRIPTION)]


def streams_of(wire):
    """The bytes of each stream that sent a description, in order."""
    tags = dict.fromkeys(map(frame.tag_of, frames_of(wire, frame.DESCRIPTION)))
    return [b"".join(data for data in frames_of(wire) if frame.tag_of(data) == tag) for tag in tags]


def assert_exact_where_present(recording, counts):
    present = np.isfinite(recording.samples)
    assert present.any()
    assert np.array_equal(recording.samples[present], counts[: recording.length][present])
