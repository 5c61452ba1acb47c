"""A choice of coder and coefficients, checked, in both its named form and its form on the wire."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from heartwire.codec import ladder_params, own_params
from heartwire.codec.parameters import Parameter, Value
from heartwire.errors import HeartwireError
from heartwire.files import atomic_output
from heartwire_codec import frame, registry
from heartwire_codec.description import Description

CODEC_NAMES = tuple(registry.CODERS)
DEFAULT_CODEC = "adm3"

_MAX_FILE_BYTES = 1 << 20
_FILE_FORM = 'It should look like {"codec": "bounded", "params": {"max_error": 4}}.'


def parameters_of(name: str) -> tuple[Parameter, ...]:
    """The parameters of a coder, in the order of their words."""
    if name not in CODEC_NAMES:
        raise HeartwireError(f"There is no codec {name!r:.40}. Choose from {', '.join(CODEC_NAMES)}.")
    return (own_params.PARAMETERS | ladder_params.PARAMETERS)[name]


@dataclass(frozen=True)
class CodecSettings:
    """Build one with `make`, `from_words`, `from_json` or `load`, which check it."""

    name: str
    words: tuple[int, ...]

    @classmethod
    def make(cls, name: str = DEFAULT_CODEC, /, **params: object) -> "CodecSettings":
        """Parameters left out take their defaults; numbers are rounded to the wire's fixed point."""
        parameters = parameters_of(name)
        known = [parameter.name for parameter in parameters]
        if unknown := [key for key in params if key not in known]:
            takes = ", ".join(known) or "none"
            raise HeartwireError(f"{name} has no parameter {unknown[0]!r:.40}. It takes {takes}.")
        values: dict[str, Value] = {}
        words = []
        for parameter in parameters:
            default = parameter.default(values) if callable(parameter.default) else parameter.default
            words.append(parameter.to_word(params.get(parameter.name, default)))
            values[parameter.name] = parameter.from_word(words[-1])
        return cls.from_words(registry.CODERS[name][0], words)

    @classmethod
    def from_words(cls, codec_id: int, words: Sequence[int]) -> "CodecSettings":
        """The settings that a stream description names. The check is the one a board makes."""
        try:
            name = registry.name_of(codec_id)
        except ValueError:
            raise HeartwireError(f"Codec number {codec_id} is unknown. Update Heartwire.") from None
        try:
            registry.check(codec_id, tuple(words))
        except ValueError as error:
            raise HeartwireError(f"These settings of {name} cannot work: {error}.") from None
        return cls(name, tuple(words))

    @property
    def codec_id(self) -> int:
        return registry.CODERS[self.name][0]

    @property
    def params(self) -> dict[str, Value]:
        pairs = zip(parameters_of(self.name), self.words, strict=True)
        return {parameter.name: parameter.from_word(word) for parameter, word in pairs}

    @property
    def description_period_s(self) -> int:
        return registry.description_period_s(self.codec_id)

    def wire_rate_hz(self, rate_hz: int) -> int:
        """The rate that samples taken at `rate_hz` decode to. Only holter lowers it, by a whole factor."""
        return registry.wire_rate_hz(self.codec_id, rate_hz)

    def frame_samples(self, rate_hz: int) -> int:
        """The most samples, taken at `rate_hz`, that one frame spans."""
        return registry.encoder_module(self.codec_id).frame_samples(self.codec_id, self.words, rate_hz)

    def worst_frame(self, rate_hz: int) -> tuple[int, int]:
        """Samples and wire bytes of the full frame that costs most a sample, whatever the input."""
        coder = registry.encoder_module(self.codec_id)
        samples, body_bytes = coder.worst_frame(self.codec_id, self.words, rate_hz)
        return samples, frame.HEADER_BYTES + body_bytes + frame.CRC_BYTES

    def worst_bits_per_sample(self, rate_hz: int) -> float:
        """Wire bits a sample that an unbroken stream never exceeds, descriptions included."""
        samples, frame_bytes = self.worst_frame(rate_hz)
        description_bytes = Description(0, 0, rate_hz, self.codec_id, self.words).frame_bytes()
        return 8 * (frame_bytes / samples + description_bytes / (self.description_period_s * rate_hz))

    def typical_bits_per_s(self, rate_hz: int) -> float:
        """A rough wire rate for a resting ECG with an ESP32's noise, fitted to `tools.bench.codecs`."""
        worst = self.worst_bits_per_sample(rate_hz) * rate_hz
        if self.name == "holter":
            frames_per_s = rate_hz / self.frame_samples(rate_hz)
            return min(worst, 270 * (34 / self.words[0]) ** 0.7 + 400 * frames_per_s**0.85 - 20)
        if self.name in ("bounded", "lossless"):
            grid = 2 * sum(self.words) + 1
            return min(worst, rate_hz * max(1.7, 7.1 - math.log2(grid)))
        return worst

    def to_json(self) -> dict[str, Any]:
        return {"codec": self.name, "params": self.params}

    @classmethod
    def from_json(cls, value: object) -> "CodecSettings":
        """Keys other than "codec" and "params" are left alone, so a file may hold notes."""
        if isinstance(value, Mapping):
            name, params = value.get("codec"), value.get("params", {})
            if isinstance(name, str) and isinstance(params, Mapping):
                return cls.make(name, **params)
        raise HeartwireError(f"These are not codec settings. {_FILE_FORM}")

    def save(self, path: Path | str, force: bool = False) -> None:
        with atomic_output(Path(path), force) as scratch:
            scratch.write_text(json.dumps(self.to_json(), indent=2) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: Path | str) -> "CodecSettings":
        try:
            with open(path, "rb") as file:
                content = file.read(_MAX_FILE_BYTES + 1)
        except OSError as error:
            raise HeartwireError(f"Cannot read {path}: {error.strerror}. Check the file's name.") from None
        if len(content) > _MAX_FILE_BYTES:
            raise HeartwireError(f"{path} is too large to be codec settings. {_FILE_FORM}")
        try:
            value = json.loads(content)  # given bytes, json detects UTF-8, -16 and -32 and their marks
        except (ValueError, RecursionError) as error:
            raise HeartwireError(f"{path} is not JSON ({error}). {_FILE_FORM}") from None
        try:
            return cls.from_json(value)
        except HeartwireError as error:
            raise HeartwireError(f"{path}: {error}") from None
