"""Loading the live path's compiled kernels before a trace is waiting on them."""

import numpy as np

from heartwire.analysis import Monitor
from heartwire.codec import CodecSettings, decode_bodies
from heartwire.signals import synthetic_ecg


def warm_up(codec: CodecSettings) -> None:
    """Takes a second, or on the first run after an install, as long as Numba takes to compile."""
    decode_bodies(codec, np.zeros(1, np.uint8), [], [], [], [], np.zeros(1, np.float32))
    Monitor(1000).feed(synthetic_ecg(8, 1000).mv)
