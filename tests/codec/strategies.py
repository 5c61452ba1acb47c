"""Hypothesis strategies for any signal and any settings that a coder accepts."""

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from heartwire.codec import CodecSettings, parameters_of
from heartwire.errors import HeartwireError

rates = st.sampled_from([1, 7, 54, 250, 360, 1000, 2001, 65535])


def _stretch(kind, length, size, seed):
    rng = np.random.default_rng(seed)
    time, level = np.arange(length), rng.integers(0, 4096)
    shapes = {
        "flat": np.full(length, level),
        "noise": level + rng.normal(0, size, length),
        "walk": level + np.cumsum(rng.normal(0, size, length)),
        "tone": level + size * np.sin(time * rng.uniform(0, np.pi)),
        "spikes": level + size * (rng.random(length) < 0.1),
        "square": 4095 * (time // rng.integers(1, 9) % 2),
        "rails": 4095 * rng.integers(0, 2, length),
    }
    return np.clip(np.rint(shapes[kind]), 0, 4095).astype(int).tolist()


def signals(longest_stretch):
    """Up to four stretches of unlike character, so that a coder adapted to one meets another."""
    kinds = st.sampled_from(["flat", "noise", "walk", "tone", "spikes", "square", "rails"])
    sizes = st.sampled_from([1, 4, 30, 300, 2000, 8000])
    stretches = st.builds(_stretch, kinds, st.integers(1, longest_stretch), sizes, st.integers(0, 1 << 16))
    typed = st.lists(st.integers(0, 4095), min_size=1, max_size=20)
    return st.lists(stretches | typed, min_size=1, max_size=4).map(
        lambda parts: np.concatenate(parts).tolist()
    )


def _values(parameter):
    if parameter.choices:
        return st.sampled_from(parameter.choices)
    limits = parameter.low, parameter.high
    return st.sampled_from(limits) | (st.integers if parameter.scale == 1 else st.floats)(*limits)


@st.composite
def settings_of(draw, name):
    """Each parameter is its default, one of its limits, or anything between them."""
    optional = {parameter.name: _values(parameter) for parameter in parameters_of(name)}
    params = draw(st.fixed_dictionaries({}, optional=optional))
    if "size_2" in optional:
        params["size_3"] = max(params.get("size_2", 2.2), params.get("size_3", 3.8))
    if "frame_ms" in params and "max_bits_per_s" in params:
        params["max_bits_per_s"] = max(params["max_bits_per_s"], 600_000 // params["frame_ms"] + 1)
    while True:
        try:
            return CodecSettings.make(name, **params)
        except HeartwireError:  # a ladder too tall for the ADC or for its words
            assume(params.get("levels") != 1)
            params["levels"] = params.get("levels", 4) // 2
