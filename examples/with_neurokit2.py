"""Hand a recording to NeuroKit2, and set its heart rate beside Heartwire's.

pip install neurokit2
python examples/with_neurokit2.py RECORDING [RATE_HZ]
"""

import sys

import neurokit2 as nk
import numpy as np

import heartwire

SHORTEST_S = 10


def longest_unbroken(recording: heartwire.Recording) -> np.ndarray:
    """NeuroKit2 knows no gaps, and joining the pieces would make up an interval at each seam."""
    edges = np.flatnonzero(np.diff(recording.valid, prepend=False, append=False)).reshape(-1, 2)
    start, stop = max(edges, key=lambda run: run[1] - run[0], default=(0, 0))
    return recording.samples[start:stop].astype(float)


def main(path: str, rate_hz: str | None = None) -> None:
    recording = heartwire.read(path, float(rate_hz) if rate_hz else None)
    signal = longest_unbroken(recording)
    if len(signal) < SHORTEST_S * recording.rate_hz:
        sys.exit(f"The recording has no {SHORTEST_S} s without a gap.")

    cleaned = nk.ecg_clean(signal, sampling_rate=recording.rate_hz)
    _, found = nk.ecg_peaks(cleaned, sampling_rate=recording.rate_hz)
    peaks = {"NeuroKit2": found["ECG_R_Peaks"], "Heartwire": heartwire.find_beats(signal, recording.rate_hz)}

    for name, beats in peaks.items():
        if len(beats) < 3:
            print(f"{name}: too few beats")
            continue
        hrv = nk.hrv_time(beats, sampling_rate=recording.rate_hz).iloc[0]
        print(f"{name}: {len(beats)} beats, {60_000 / hrv.HRV_MeanNN:.0f} bpm, RMSSD {hrv.HRV_RMSSD:.0f} ms")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except heartwire.HeartwireError as error:
        sys.exit(str(error))
