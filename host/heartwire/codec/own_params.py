"""The parameters of adm3, bounded, lossless and holter, in the order of their words on the wire."""

from heartwire.codec.parameters import Parameter
from heartwire_codec import adm3, holter, rice

_ADM3_HELP = {
    "size_2": "The correction that level 2 stands for, in steps. Level 1 is one step.",
    "size_3": "The correction that level 3 stands for, in steps.",
    "size_short": "The correction that a 2-bit word stands for, in steps.",
    **{f"adapt_{level}": f"Factor on the step after a word of level {level}." for level in range(4)},
    "min_step": "The smallest step, in counts.",
    "escape_at": "An error of more steps than this is sent as an exact sample.",
}

PARAMETERS: dict[str, tuple[Parameter, ...]] = {
    "adm3": tuple(
        Parameter(name, default / 256, _ADM3_HELP[name], low / 256, high / 256, 256)
        for (name, low, high), default in zip(adm3.RANGES, adm3.DEFAULT_WORDS, strict=True)
    ),
    "bounded": (
        Parameter("max_error", 4, "No sample is off by more than this many counts.", *rice.RANGES[0][1:]),
    ),
    "lossless": (),
    "holter": (
        Parameter(
            "step",
            holter.DEFAULT_WORDS[0],
            "The quantiser's step in counts. Half the step takes about 1.5 times the bits.",
            *holter.RANGES[0][1:],
        ),
        Parameter(
            "frame_ms",
            holter.DEFAULT_WORDS[1],
            "The longest frame, and so the live trace's delay. Shorter frames take more bits.",
            *holter.RANGES[1][1:],
        ),
        Parameter(
            "max_bits_per_s",
            lambda params: 250 + 1_024_000 // int(params["frame_ms"]),  # shorter frames need more room
            "A frame that would pass this rate on the wire gets a larger step. The default is 500.",
            *holter.RANGES[2][1:],
        ),
    ),
}
