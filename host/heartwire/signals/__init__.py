"""Signals to feed the chain: a synthetic ECG, and a model of the AD8232 and the ADC."""

from heartwire.signals.front_end import (
    COUNTS_PER_MV,
    FULL_SCALE,
    MID_SCALE,
    bench_signal,
    board_counts,
    front_end_counts,
    quantise,
)
from heartwire.signals.synthetic import NORMAL_BEAT, SyntheticEcg, Wave, ecg_from_beats, synthetic_ecg

__all__ = [
    "COUNTS_PER_MV",
    "FULL_SCALE",
    "MID_SCALE",
    "NORMAL_BEAT",
    "SyntheticEcg",
    "Wave",
    "bench_signal",
    "board_counts",
    "ecg_from_beats",
    "front_end_counts",
    "quantise",
    "synthetic_ecg",
]
