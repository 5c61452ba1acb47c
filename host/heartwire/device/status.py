"""A stream's description in the terms that a user chose it by."""

from dataclasses import dataclass
from typing import Any

from heartwire.stream.descriptions import named, settings_of
from heartwire_codec.description import CALIBRATIONS, SAMPLERS, Description


@dataclass(frozen=True)
class StreamStatus:
    node_id: int
    rate_hz: int
    codec: str
    params: dict[str, Any]
    sampler: str
    oversample: int
    calibration: str
    uv_per_count: float
    """At the skin."""

    @classmethod
    def of(cls, description: Description) -> "StreamStatus":
        codec = settings_of(description)
        return cls(
            description.node_id,
            description.rate_hz,
            codec.name,
            codec.params,
            named(SAMPLERS, description.sampler),
            description.oversample,
            named(CALIBRATIONS, description.calibration),
            description.nv_per_count / 1000,
        )

    def __str__(self) -> str:
        reads = f", {self.oversample} reads a sample" if self.oversample > 1 else ""
        return (
            f"node {self.node_id}, {self.rate_hz} Hz, {self.codec}, sampler: {self.sampler}{reads}, "
            f"{self.calibration} calibration ({self.uv_per_count:.3f} µV a count)"
        )
