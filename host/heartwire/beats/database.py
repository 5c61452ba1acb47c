"""Reading the beat labels of a WFDB database."""

from pathlib import Path

import numpy as np

from heartwire.beats.scoring import Labels

# The WFDB codes that mark a beat; the others mark rhythm changes, noise and comments.
_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


def read_labels(path: Path, rate_hz: float) -> Labels:
    import wfdb

    annotations = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    times_s, symbols = annotations.sample / rate_hz, np.array(annotations.symbol, str)
    starts, stops = times_s[symbols == "["], np.append(np.sort(times_s[symbols == "]"]), np.inf)
    flutter_s = np.column_stack([starts, stops[np.searchsorted(stops, starts)]])
    return Labels(np.sort(times_s[np.isin(symbols, _BEAT_SYMBOLS)]), flutter_s)
