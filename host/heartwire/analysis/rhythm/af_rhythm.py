"""How much the timing of the beats alone looks like atrial fibrillation.

After any change to the inputs, rerun `python -m tools.train_af`.
"""

import numpy as np

from heartwire.recording import Flags, Floats
from heartwire.waves.unet import load_unet

CHANNELS = 8
BEATS_AN_OUTPUT = 2

_MULTIPLE = 16  # the network halves the length four times
_PIECE, _OVERLAP = 8192, 192  # beats; the overlap is more than the network can see
_RR_RANGE_S = (0.2, 3.0)
_USUAL_RR_S = 0.75


def rhythm_log_odds(rr_s: Floats, ventricular: Flags | None) -> Floats:
    """For each beat, from the interval that ends at it (NaN if unknown) and about 100 on each side."""
    odds = np.empty(len(rr_s))
    for start in range(0, len(rr_s), _PIECE):
        seen = slice(max(0, start - _OVERLAP), start + _PIECE + _OVERLAP)
        inputs = rhythm_inputs(rr_s[seen], None if ventricular is None else ventricular[seen])
        padded = np.zeros((1, -(-len(inputs) // _MULTIPLE) * _MULTIPLE, CHANNELS), np.float32)
        padded[0, : len(inputs)] = inputs
        piece = load_unet("rhythm")(padded).repeat(BEATS_AN_OUTPUT)[: len(inputs)]
        odds[start : start + _PIECE] = piece[start - seen.start :][:_PIECE]
    return odds


def rhythm_inputs(rr_s: Floats, ventricular: Flags | None) -> Floats:
    """A row for each beat; all zero where its interval is unknown. `ventricular` is None if shapes are."""
    logs = np.log(rr_s.clip(*_RR_RANGE_S) / _USUAL_RR_S).astype(np.float32)
    inputs = np.zeros((len(logs), CHANNELS), np.float32)
    inputs[:, 0], inputs[:, 1] = 1, 2 * logs
    for lag in 1, 2, 3:
        change = (logs[lag:] - logs[:-lag]) / 0.04
        inputs[lag:, 1 + lag] = change / np.sqrt(1 + np.abs(change))
    inputs[:, 5] = np.abs(inputs[:, 2]) - 1
    if ventricular is not None:
        inputs[:, 6], inputs[:, 7] = 0.5, 2 * ventricular
    inputs[np.isnan(inputs)] = 0
    inputs[np.isnan(logs)] = 0
    return inputs
