"""Writing any recording as a .hwr file, as if a board had sent it. Nothing is filtered on the way."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from heartwire.codec import CodecSettings, encode_described
from heartwire.errors import HeartwireError
from heartwire.formats.digits import Grid, find_grid
from heartwire.formats.packing import Integers
from heartwire.formats.placement import lead_off_mask
from heartwire.recording import FULL_SCALE, MV_PER_UNIT, Flags, Recording, Scale, true_runs
from heartwire.stream import decode, write_hwr
from heartwire_codec import frame
from heartwire_codec.description import CALIBRATIONS, PERIOD_S, Description

_TOP_WORD = 0xFFFF
_ROOM = 256  # counts at both ends, which keep the largest peaks from passing for clipped ones
_MOST_GAIN_ERROR = 1e-3  # what rounding a board's own 732 nV a count comes to


def write_stream(path: Path, recording: Recording, settings: CodecSettings) -> list[str]:
    """Returns what the file could not keep."""
    losses = []
    if not recording.rate_hz.is_integer():
        recording = _at_whole_rate(recording)
        losses.append(
            f"A .hwr file has a whole-number rate, so the signal was resampled to {recording.rate_hz:g} Hz."
        )
    if recording.rate_hz > _TOP_WORD:
        raise HeartwireError(f"A .hwr file holds rates up to {_TOP_WORD} Hz. Write EDF or WFDB instead.")
    grid = _count_grid(recording)
    if recording.scale and not _can_describe(grid, recording.scale):
        grid = _calibrated_grid(recording, recording.scale, grid)
    if (recording.scale or recording.unit in MV_PER_UNIT) and not (
        recording.scale and _can_describe(grid, recording.scale)
    ):
        losses.append("A .hwr file cannot hold this signal's scale, so it reads back as counts.")
    counts = grid.digits(recording.samples, missing=(grid.low + grid.high) // 2)
    lead_off = lead_off_mask(recording, 0, recording.length)
    wire = b"".join(_frames(counts, recording.valid, lead_off, _describe(recording, grid, counts, settings)))
    if not (recording.valid.any() or lead_off.any()):
        raise HeartwireError(
            "The recording is one gap, and a .hwr file holds only samples. Write EDF or WFDB."
        )
    write_hwr(path, wire, recording.start_time, recording.marks)
    losses += grid.losses(recording.unit)
    error = float(
        np.abs(decode(wire).window(0, len(counts)).samples - counts)[recording.valid].max(initial=0)
    )
    if error:
        losses.append(
            f"The {settings.name} codec changed samples by up to {error:.3g} counts; "
            "--codec lossless keeps them."
        )
    return losses


def _at_whole_rate(recording: Recording) -> Recording:
    from scipy.ndimage import map_coordinates

    rate_hz = float(round(recording.rate_hz))
    samples = recording.samples.astype(np.float64)
    places = np.arange(round(recording.duration_s * rate_hz) or 1) * (recording.rate_hz / rate_hz)
    nearest = np.minimum(np.rint(places).astype(np.int64), len(samples) - 1)
    present = np.flatnonzero(np.isfinite(samples))
    values = samples[nearest]
    if len(present):
        bridged = np.interp(np.arange(len(samples)), present, samples[present])
        smooth = np.clip(
            map_coordinates(bridged, [places], order=3, mode="nearest"), bridged.min(), bridged.max()
        )
        values = np.where(np.isnan(values), np.nan, smooth)
    timed = Recording.from_samples(values, rate_hz, lead_off_mask(recording, 0, len(samples))[nearest])
    return replace(recording, parts=timed.parts, rate_hz=rate_hz, gaps=timed.gaps)


def _count_grid(recording: Recording) -> Grid:
    grid = find_grid(recording, 0, FULL_SCALE)
    if recording.stream and recording.adc and (recording.adc.low, recording.adc.high) == (0, FULL_SCALE):
        # A board's counts stay its counts.
        return Grid(0.0, 1.0, 0, FULL_SCALE, exact=grid.exact and grid.step == 1)
    if grid.exact:
        return grid
    return replace(find_grid(recording, _ROOM, FULL_SCALE - _ROOM), exact=False)


def _calibration(grid: Grid, scale: Scale) -> tuple[float, float]:
    """Nanovolts for each count, and the count of 0 mV."""
    return scale.mv_per_unit * grid.step * 1e6, (scale.zero - grid.origin) / grid.step


def _can_describe(grid: Grid, scale: Scale) -> bool:
    """Whether the description's two unsigned 16-bit words give the same millivolts."""
    nv_per_count, zero_count = _calibration(grid, scale)
    return (
        1 <= round(nv_per_count) <= _TOP_WORD
        and abs(round(nv_per_count) / nv_per_count - 1) <= _MOST_GAIN_ERROR
        and 0 <= round(zero_count) <= _TOP_WORD
    )


def _calibrated_grid(recording: Recording, scale: Scale, own: Grid) -> Grid:
    """Steps that the description can state: the signal's own if they reach to 0 mV, else the finest."""
    shift = -round(_calibration(own, scale)[1])
    shifted = Grid(own.value(-shift), own.step, own.low + shift, own.high + shift, exact=True)
    if own.exact and shift > 0 and shifted.high <= FULL_SCALE and _can_describe(shifted, scale):
        return shifted
    low_nv, high_nv = sorted(
        (own.value(end) - scale.zero) * scale.mv_per_unit * 1e6 for end in (own.low, own.high)
    )
    top = FULL_SCALE - _ROOM
    nv_per_count = math.ceil(
        max(1, (high_nv - low_nv) / (top - _ROOM), high_nv / top, -low_nv / (_TOP_WORD - top))
    )
    if nv_per_count > _TOP_WORD:
        return own
    zero_count = max(0, round((FULL_SCALE - (low_nv + high_nv) / nv_per_count) / 2))
    step = nv_per_count / (scale.mv_per_unit * 1e6)
    return Grid(scale.zero - zero_count * step, step, 0, FULL_SCALE, exact=False)


def _describe(recording: Recording, grid: Grid, counts: Integers, settings: CodecSettings) -> Description:
    stream_id = zlib.crc32(counts.data) & frame.INDEX_MASK
    node_id = recording.stream.node_id if recording.stream else 0
    description = Description(node_id, stream_id, int(recording.rate_hz), settings.codec_id, settings.words)
    scale = recording.scale
    if scale and _can_describe(grid, scale):
        source = recording.stream.calibration if recording.stream else ""
        description.calibration = CALIBRATIONS.index(source if source in CALIBRATIONS else "nominal")
        description.nv_per_count, description.zero_count = map(round, _calibration(grid, scale))
    if recording.stream and recording.adc:
        linear = np.array([recording.adc.linear_low, recording.adc.linear_high])
        description.linear_low, description.linear_high = grid.digits(linear, 0).tolist()
    return description


def _frames(counts: Integers, valid: Flags, lead_off: Flags, description: Description) -> Iterator[bytes]:
    """Each unbroken run is encoded by itself, and its frames are then moved to the run's place."""
    buffer = bytearray(frame.MAX_FRAME_BYTES)

    def describe(index: int) -> bytes:
        return bytes(buffer[: description.write_frame(buffer, index & frame.INDEX_MASK)])

    runs = [(*run, 0) for run in true_runs(valid).tolist()]
    runs += [(*run, frame.LEAD_OFF) for run in true_runs(lead_off).tolist()]
    yield describe(0)
    described = 0
    for index, stop, flags in sorted(runs):
        for data in _sample_frames(encode_described(counts[index:stop], description)):
            if index >= described + PERIOD_S * description.rate_hz:
                described = index
                yield describe(index)
            yield (
                data
                if frame.index_of(data) == index and not flags
                else _moved(data, description, index, flags)
            )
            index += frame.count_of(data)
    yield describe(len(counts))


def _sample_frames(wire: bytes) -> Iterator[bytes]:
    at = 0
    while at < len(wire):
        data = wire[at : at + wire[at + 2]]
        at += len(data)
        if frame.type_of(data) == frame.SAMPLES:
            yield data


def _moved(data: bytes, description: Description, index: int, flags: int) -> bytes:
    buffer = bytearray(data)
    address = description.node_id, description.stream_id, index & frame.INDEX_MASK
    frame.seal(buffer, frame.SAMPLES, *address, frame.count_of(data), flags, len(frame.body_of(data)))
    return bytes(buffer)
