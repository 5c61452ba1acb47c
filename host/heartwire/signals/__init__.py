"""Signals to feed the chain: generated ECGs, and a model of the AD8232 and the ADC."""

from heartwire.signals.front_end import (
    COUNTS_PER_MV,
    FULL_SCALE,
    MID_SCALE,
    bench_signal,
    board_counts,
    front_end_counts,
    quantise,
)
from heartwire.signals.known_waves import BeatShape, ecg_of_shape, fibrillating_ecg
from heartwire.signals.synthetic import NORMAL_BEAT, SyntheticEcg, Wave, ecg_from_beats, synthetic_ecg

__all__ = [
    "COUNTS_PER_MV",
    "FULL_SCALE",
    "MID_SCALE",
    "NORMAL_BEAT",
    "BeatShape",
    "SyntheticEcg",
    "Wave",
    "bench_signal",
    "board_counts",
    "ecg_from_beats",
    "ecg_of_shape",
    "fibrillating_ecg",
    "front_end_counts",
    "quantise",
    "synthetic_ecg",
]
