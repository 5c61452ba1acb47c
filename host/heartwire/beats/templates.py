"""The shapes of recent beats, and how well a new wave matches them.

The networks were trained with every number in this file: after changing one, run `tools.train_beats`.
"""

import math

import numpy as np

from heartwire.jit import jit_sums
from heartwire.recording import Floats

# Lengths are samples at the working rate, 8 ms each.
LENGTH = 24
_SLIDE = 2
_SLOTS = 4
SAME_SHAPE = 0.8
_FADE = 0.015  # of its votes that a template loses to each sure beat
_LARGEST_EXCESS = 2.0  # a template seven times the size of a beat that fits it has been spoilt by an artefact
_OUTGROWN = 3.0  # one heart's beats differ less than 20-fold, so a larger template is of something else

# A template is a row: a waveform of unit length, how many recent beats it stands for, and their log size.
VOTES, SIZE = LENGTH, LENGTH + 1

MATCH = np.dtype(
    [
        ("size", "f8"),  # the wave's own log size
        ("usual", "f8"),  # correlation with the template that has most votes
        ("usual_excess", "f8"),  # log size over that template's
        ("usual_votes", "f8"),
        ("best", "f8"),  # the same three for the template that fits best
        ("best_excess", "f8"),
        ("best_votes", "f8"),
        ("best_slot", "i8"),
        ("best_shift", "f8"),
    ]
)


def no_templates() -> Floats:
    return np.zeros((_SLOTS, LENGTH + 2))


@jit_sums
def match_templates(templates: Floats, qrs: Floats, peak: int, match: np.void) -> None:
    """Fill in `match` for the wave at `peak`."""
    wave = qrs[peak - LENGTH // 2 - _SLIDE :]
    power = 0.0
    for i in range(LENGTH):
        power += wave[i + _SLIDE] * wave[i + _SLIDE]
    norm = math.sqrt(power)
    match["size"] = math.log(norm)
    match["usual_votes"] = best_merit = -9.0
    for slot in range(_SLOTS):
        product, shift = _slide(templates[slot], wave)
        fit, votes = min(product / norm, 1.0), templates[slot, VOTES]
        excess = match["size"] - templates[slot, SIZE] if votes else 0.0
        if votes > match["usual_votes"]:
            match["usual"], match["usual_excess"], match["usual_votes"] = fit, excess, votes
        merit = fit - 0.3 / (1 + votes) - 0.1 * min(abs(excess), 1.0)  # one odd beat proves little
        if merit > best_merit:
            best_merit = merit
            match["best"], match["best_excess"], match["best_votes"] = fit, excess, votes
            match["best_slot"], match["best_shift"] = slot, shift


@jit_sums
def learn_template(templates: Floats, qrs: Floats, peak: int, match: np.void, trust: float) -> None:
    """Blend a beat into the template that it fits, or let it replace the one with fewest votes."""
    weakest = 0
    for slot in range(_SLOTS):
        templates[slot, VOTES] *= 1 - _FADE * trust
        if templates[slot, SIZE] - match["size"] > _OUTGROWN:
            templates[slot, VOTES] *= 0.4
        weakest = slot if templates[slot, VOTES] < templates[weakest, VOTES] else weakest
    known = match["best"] > SAME_SHAPE
    template = templates[match["best_slot"] if known else weakest]
    template[VOTES] = template[VOTES] + trust if known else trust
    share = max(trust / template[VOTES], 0.08 * trust)
    template[SIZE] += (match["size"] - template[SIZE]) * max(share, 0.15 * trust)
    template[SIZE] = min(template[SIZE], match["size"] + _LARGEST_EXCESS)
    shift = match["best_shift"] if known else 0.0
    wave, late = qrs[peak - LENGTH // 2 + math.floor(shift) :], shift - math.floor(shift)
    gain, power = math.exp(-match["size"]), 0.0
    for i in range(LENGTH):
        template[i] += share * (gain * (wave[i] + late * (wave[i + 1] - wave[i])) - template[i])
        power += template[i] * template[i]
    for i in range(LENGTH):
        template[i] /= math.sqrt(power)


@jit_sums
def keep_matching_template(templates: Floats, match: np.void) -> None:
    for slot in range(_SLOTS):
        if slot != match["best_slot"] or match["best"] <= SAME_SHAPE:
            templates[slot] = 0.0


@jit_sums
def _slide(template: Floats, wave: Floats) -> tuple[float, float]:
    """The largest product over five shifts, refined by a parabola, and the shift that gives it."""
    a = b = c = d = e = 0.0
    for i in range(LENGTH):
        a += template[i] * wave[i]
        b += template[i] * wave[i + 1]
        c += template[i] * wave[i + 2]
        d += template[i] * wave[i + 3]
        e += template[i] * wave[i + 4]
    left, top, right, shift = b, c, d, 0.0
    if b > c and b >= d:
        left, top, right, shift = a, b, c, -1.0
    elif d > c:
        left, top, right, shift = c, d, e, 1.0
    bend = 2 * top - left - right
    step = min(max(0.5 * (right - left) / bend, -1.0), 1.0) if bend > 0 else 0.0
    return top + 0.5 * step * (right - left - bend * step), shift + step
