"""The host's side of the codec: named settings, and the shared kernels compiled for whole signals."""

from heartwire.codec.decoding import decode_bodies
from heartwire.codec.encoding import encode, encode_described, round_trip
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
    "parameters_of",
    "round_trip",
]
