"""The JSON header of an OpenSignals text file (BITalino and biosignalsplux)."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from heartwire.errors import HeartwireError
from heartwire.formats.text.dates import find_moment
from heartwire.formats.text.preamble import Preamble
from heartwire.recording import AdcRange, Scale

# The ECG sensor's full span at the skin: its supply in millivolts over its gain.
_ECG_SPAN_MV = {"bitalino": 3300 / 1100, "bitalino_rev": 3300 / 1100, "biosignalsplux": 3000 / 1019}


def is_opensignals(lines: Sequence[str]) -> bool:
    return any("OpenSignals Text File Format" in line for line in lines)


def read_opensignals(lines: Sequence[str]) -> Preamble:
    try:
        line = next(line for line in lines if "{" in line)
        if line.startswith('"'):  # saved again by a spreadsheet
            line = line.replace('""', '"')
        devices = json.JSONDecoder().raw_decode(line[line.index("{") :])[0].values()
        return _describe(sorted(devices, key=lambda device: device.get("position", 0)))
    except (
        StopIteration,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise HeartwireError(
            "The OpenSignals header is damaged. Export the file again, or delete the lines that start with # "
            "and give --rate and --channel."
        ) from error


def _describe(devices: Sequence[Mapping[str, Any]]) -> Preamble:
    """Each device adds its columns to the table."""
    names: list[str] = []
    converters = {}
    for device in devices:
        sensors = dict(zip(device["label"], device["sensor"], strict=False))
        # Old versions give a resolution for each column, new ones for each sensor.
        described = (
            device["column"] if len(device["resolution"]) == len(device["column"]) else device["label"]
        )
        bits = dict(zip(described, device["resolution"], strict=False))
        for column in device["column"]:
            if column in sensors and not device.get("convertedValues") and 1 < bits.get(column, 0) <= 32:
                converters[len(names)] = _converter(device.get("device", ""), sensors[column], bits[column])
            names.append(f"{column} {sensors.get(column, '')}".strip())
    first = devices[0]
    return Preamble(
        rate_hz=float(first["sampling rate"]),
        start_time=find_moment(f"{first.get('date')} {first.get('time')}"),
        names=names,
        converters=converters,
    )


def _converter(device: str, sensor: str, bits: int) -> tuple[AdcRange, Scale | None]:
    levels = 1 << bits
    span_mv = _ECG_SPAN_MV.get(device) if sensor.startswith("ECG") else None
    return AdcRange(0, levels - 1, 0, levels - 1), Scale(span_mv / levels, levels / 2) if span_mv else None
