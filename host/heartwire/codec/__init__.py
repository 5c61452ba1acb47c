"""The host's side of the codec: named settings, and the shared kernels compiled for whole signals."""

from heartwire.codec.decoding import decode_bodies
from heartwire.codec.encoding import encode, encode_described, encode_runs, round_trip
from heartwire.codec.holter_host import raise_rate
from heartwire.codec.parameters import Parameter
from heartwire.codec.settings import CODEC_NAMES, DEFAULT_CODEC, CodecSettings, parameters_of

__all__ = [
    "CODEC_NAMES",
    "DEFAULT_CODEC",
    "CodecSettings",
    "Parameter",
    "decode_bodies",
    "encode",
    "encode_described",
    "encode_runs",
    "parameters_of",
    "raise_rate",
    "round_trip",
]
