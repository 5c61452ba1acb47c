"""Writing any recording as a .hwr file, as if a board had sent it. Nothing is filtered on the way."""

import math
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from heartwire.codec import CodecSettings, encode_runs, raise_rate
from heartwire.errors import HeartwireError
from heartwire.formats.digits import Grid, find_grid
from heartwire.formats.packing import Integers
from heartwire.formats.placement import lead_off_mask
from heartwire.recording import FULL_SCALE, MV_PER_UNIT, Recording, Scale, true_runs
from heartwire.stream import decode, write_hwr
from heartwire_codec import frame
from heartwire_codec.description import CALIBRATIONS, Description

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
    if settings.name == "holter" and not recording.stream:
        grid = _spread_grid(recording) or grid
    if recording.scale and not _can_describe(grid, recording.scale):
        grid = _calibrated_grid(recording, recording.scale, grid)
    if (recording.scale or recording.unit in MV_PER_UNIT) and not (
        recording.scale and _can_describe(grid, recording.scale)
    ):
        losses.append("A .hwr file cannot hold this signal's scale, so it reads back as counts.")
    counts = grid.digits(recording.samples, missing=(grid.low + grid.high) // 2)
    lead_off = lead_off_mask(recording, 0, recording.length)
    runs = [(start, stop, 0) for start, stop in true_runs(recording.valid).tolist()]
    runs += [(start, stop, frame.LEAD_OFF) for start, stop in true_runs(lead_off).tolist()]
    wire = encode_runs(counts, _describe(recording, grid, counts, settings), sorted(runs))
    if not (recording.valid.any() or lead_off.any()):
        raise HeartwireError(
            "The recording is one gap, and a .hwr file holds only samples. Write EDF or WFDB."
        )
    write_hwr(path, wire, recording.start_time, recording.marks)
    losses += grid.losses(recording.unit)
    stored = decode(wire)
    factor = round(recording.rate_hz / stored.rate_hz)
    if factor > 1:
        losses.append(f"The {settings.name} codec lowered the rate to {stored.rate_hz:g} Hz.")
    kept = raise_rate(stored.window(0, -(-len(counts) // factor)).samples, factor)[: len(counts)]
    error = float(np.abs(kept - counts)[recording.valid & np.isfinite(kept)].max(initial=0))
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


def _spread_grid(recording: Recording) -> Grid | None:
    """holter's error is a fixed number of counts, so the signal should take up as many as a board's does."""
    low, high = float(np.fmin.reduce(recording.samples)), float(np.fmax.reduce(recording.samples))
    step = (high - low) / (FULL_SCALE - 2 * _ROOM)
    return Grid(low - _ROOM * step, step, _ROOM, FULL_SCALE - _ROOM, exact=False) if step > 0 else None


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
