"""What a logger and a resting node gain over the default node, and how much of that compression gives."""

import math
from dataclasses import dataclass, replace

from heartwire.codec import CodecSettings
from heartwire.device.logger_status import (
    LONGEST_UNSAVED_S,
    NIGHT_BITS_PER_S,
    block_seconds,
    hours_that_fit,
)
from heartwire.lab import traffic
from heartwire.lab.energy_model import PCM_LABEL, Assumptions, estimate_stream
from heartwire.lab.inputs import Source

_FREE_BYTES = 1_700_000  # on a 4 MiB board beside the firmware, as the virtual board's littlefs has it
_RESTING_CROWDED_BYTES = 8192  # half of the largest buffer that `flash` chooses
_ERASE_S = 0.045
_WRITE_S = 0.06  # with the erase. It is charged at the radio's listening current, far above a flash chip's


@dataclass(frozen=True)
class RoleEstimate:
    role: str
    label: str
    current_ma: float
    life_h: float
    times_default: float
    """The battery's life over that of the default node."""
    gaps_percent: float
    """The share of the signal that is lost to waking the radio or erasing the flash."""
    flash_h: float | None = None
    """When a 4 MiB board is full."""


def estimate_roles(source: Source, given: Assumptions) -> list[RoleEstimate]:
    """The default node comes first. Empty if its radio cannot keep up."""
    streams = {
        PCM_LABEL: traffic.pcm_traffic(source),
        "adm3": traffic.coded_traffic(source, CodecSettings.make("adm3")),
        "holter": traffic.coded_traffic(
            source, CodecSettings.make("holter", max_bits_per_s=NIGHT_BITS_PER_S)
        ),
    }
    default = estimate_stream("adm3", source, streams["adm3"], given).radio_on
    if default is None:
        return []

    def row(
        role: str, label: str, current_ma: float, gaps: float, flash_h: float | None = None
    ) -> RoleEstimate:
        life_h = given.battery_mah / current_ma if current_ma else math.inf
        return RoleEstimate(role, label, current_ma, life_h, life_h / default.life_h, 100 * gaps, flash_h)

    rows = [row("default node", "adm3", default.current_ma, 0)]
    slow = replace(given, cpu_ma=min(given.slow_cpu_ma, given.cpu_ma), batch_ms=given.rest_ms)
    for label, stream in streams.items():
        node = estimate_stream(label, source, stream._replace(crowded_bytes=_RESTING_CROWDED_BYTES), slow)
        if node.radio_sleeps:
            rows.append(
                row(
                    "resting node",
                    label,
                    node.radio_sleeps.current_ma,
                    node.bursts_per_s * given.wake_ms / 1000,
                )
            )
    for label, stream in streams.items():
        bits_per_s = 8 * sum(stream.sizes) / source.seconds
        block_s = block_seconds(bits_per_s)
        writes_per_s = math.ceil(block_s / LONGEST_UNSAVED_S) / block_s
        current_ma = slow.board_ma + slow.cpu_ma + writes_per_s * _WRITE_S * (given.rx_ma - slow.cpu_ma)
        rows.append(
            row("logger", label, current_ma, writes_per_s * _ERASE_S, hours_that_fit(_FREE_BYTES, bits_per_s))
        )
    return rows


def share_of_compression(rows: list[RoleEstimate]) -> str:
    by_name = {(row.role, row.label): row for row in rows}
    sentences = []
    for role in ("resting node", "logger"):
        pcm, holter = by_name.get((role, PCM_LABEL)), by_name.get((role, "holter"))
        if pcm and holter:
            sentences.append(
                f"A {role} lasts {holter.times_default:.1f} times as long as the default node. With no "
                f"compression it would last {pcm.times_default:.1f} times as long, so compression itself "
                f"gives a factor of {holter.life_h / pcm.life_h:.2f}."
            )
            if pcm.flash_h and holter.flash_h:
                sentences.append(
                    f"What it gives a logger is room: its flash holds {holter.flash_h:.1f} hours, "
                    f"not {pcm.flash_h:.1f}."
                )
    return " ".join(sentences)
