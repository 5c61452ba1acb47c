"""What the tracker remembers of the beats so far, and how a new wave compares with that."""

import math

import numpy as np

from heartwire.jit import jit_sums
from heartwire.recording import Floats

# Times are samples at the working rate, 8 ms each. Sizes are natural logarithms.
HISTORY_FEATURES, WAVE_FEATURES = 24, 14
_INTERVALS = 7
_LONGEST_INTERVAL = 375
_FIRST_GUESS_INTERVAL = 100
_NEVER = -1e9
_SURE = 0.95

RHYTHM = np.dtype(
    [
        ("beats", "i8"),
        ("time", "f8"),  # of the last beat
        ("size", "f8"),
        ("span", "f8"),
        ("chance", "f8"),
        ("fit", "f8"),
        ("sure_time", "f8"),  # of the last beat that was beyond doubt
        ("intervals", "f8", _INTERVALS),  # newest first
        ("median_interval", "f8"),
        ("sure_interval", "f8"),  # running means from here on
        ("interval_spread", "f8"),
        ("sure_spread", "f8"),
        ("mean_size", "f8"),
        ("mean_span", "f8"),
        ("size_spread", "f8"),
        ("mean_fit", "f8"),
        ("mean_odds", "f8"),
        ("mean_chance", "f8"),
        ("mean_clutter", "f8"),
        ("clutter", "f8"),  # how many waves since the last beat looked like one, yet were refused
        ("doubt_time", "f8"),  # the likeliest of those waves
        ("doubt_size", "f8"),
        ("doubt_chance", "f8"),
    ]
)


def no_rhythm() -> np.ndarray:
    """An array of one record, which is how a kernel can change it in place."""
    rhythm = np.zeros(1, RHYTHM)
    for name in ("time", "sure_time", "doubt_time"):
        rhythm[name] = _NEVER
    for name in ("intervals", "median_interval", "sure_interval"):
        rhythm[name] = _FIRST_GUESS_INTERVAL
    rhythm["interval_spread"] = rhythm["sure_spread"] = 0.3
    return rhythm


@jit_sums
def describe_history(rhythm: np.void, time: float, size: float, out: Floats) -> None:
    """How steady and clean the recent beats were, and where this moment falls among them."""
    wait, usual = time - rhythm["time"], rhythm["median_interval"]
    out[0] = 2 / (1 + rhythm["beats"])
    out[1] = _contrast(usual, _FIRST_GUESS_INTERVAL)
    out[2] = _contrast(rhythm["intervals"][0], usual)
    out[3] = _contrast(wait, rhythm["intervals"][0])
    out[4] = _contrast(wait, rhythm["intervals"][1])
    out[5] = _contrast(wait + rhythm["intervals"][0], usual)
    out[6] = _contrast(wait + rhythm["intervals"][0], 2 * usual)
    out[7] = wait / (wait + 500) * 3
    out[8] = 3 * math.sqrt(rhythm["interval_spread"])
    out[9] = 3 * math.sqrt(rhythm["sure_spread"])
    out[10] = 2 * math.sqrt(rhythm["size_spread"])
    out[11] = 2 * math.sqrt(1 - rhythm["mean_fit"])
    out[12] = rhythm["mean_odds"] / 5
    out[13] = 3 * math.sqrt(1 - rhythm["mean_chance"])
    out[14] = 2 * math.sqrt(rhythm["mean_clutter"])
    out[15] = math.sqrt(min(rhythm["clutter"], 4.0))
    out[16] = 2 * math.sqrt(1 - rhythm["chance"])
    out[17] = rhythm["fit"]
    out[18] = squash(size - rhythm["size"]) if rhythm["beats"] else 0.0
    out[19] = _contrast(time - rhythm["sure_time"], 3 * usual)
    doubt = rhythm["doubt_chance"] if time - rhythm["doubt_time"] < _LONGEST_INTERVAL else 0.0
    out[20] = 2 * doubt
    out[21] = _contrast(time - rhythm["doubt_time"], usual) if doubt else 0.0
    out[22] = squash(size - rhythm["doubt_size"]) if doubt else 0.0
    out[23] = _contrast(rhythm["sure_interval"], usual)


@jit_sums
def describe_wave(rhythm: np.void, time: float, odds: float, match: np.void, out: Floats) -> None:
    """How one wave's shape, size and time agree with the beats so far."""
    wait = time - rhythm["time"]
    out[0] = min(odds, 12.0) / 4
    out[1] = squash(match["size"] - rhythm["mean_size"]) if rhythm["beats"] else 0.0
    out[2] = 2 * math.sqrt(1 - match["usual"]) - 1
    out[3] = squash(match["usual_excess"])
    out[4] = 2 * match["usual_votes"] / (match["usual_votes"] + 8)
    out[5] = 2 * math.sqrt(1 - match["best"]) - 1
    out[6] = squash(match["best_excess"])
    out[7] = 2 * match["best_votes"] / (match["best_votes"] + 4)
    out[8] = _contrast(wait, 45.0)
    out[9] = _contrast(wait, rhythm["median_interval"])
    out[10] = _on_time(wait, rhythm["median_interval"], rhythm["interval_spread"])
    out[11] = _on_time(wait, rhythm["sure_interval"], rhythm["sure_spread"])
    out[12] = _on_time(time - rhythm["sure_time"], rhythm["sure_interval"], rhythm["sure_spread"])
    out[13] = _on_time(wait + rhythm["intervals"][0], rhythm["sure_interval"], rhythm["sure_spread"])


@jit_sums
def remember_beat(
    rhythm: np.void, time: float, odds: float, match: np.void, span: float, chance: float
) -> None:
    if time - rhythm["time"] <= _LONGEST_INTERVAL:
        _remember_interval(rhythm, time - rhythm["time"], chance * rhythm["chance"])
    rhythm["beats"] += 1
    rate = max(0.125, 1 / rhythm["beats"])
    if rhythm["beats"] > 1:
        rhythm["size_spread"] += rate * (
            min(abs(match["size"] - rhythm["mean_size"]), 1.0) - rhythm["size_spread"]
        )
    wary_rate = max(0.125 * chance**4, 1 / rhythm["beats"])
    rhythm["mean_size"] += wary_rate * (match["size"] - rhythm["mean_size"])
    rhythm["mean_span"] += wary_rate * (span - rhythm["mean_span"])
    rhythm["mean_fit"] += rate * (min(match["best"], 0.999) - rhythm["mean_fit"])
    rhythm["mean_odds"] += rate * (min(odds, 12.0) - rhythm["mean_odds"])
    rhythm["mean_chance"] += rate * (min(chance, 0.9999) - rhythm["mean_chance"])
    rhythm["mean_clutter"] += 0.125 * (min(rhythm["clutter"], 2.0) - rhythm["mean_clutter"])
    rhythm["time"], rhythm["chance"] = time, chance
    rhythm["size"], rhythm["span"], rhythm["fit"] = match["size"], span, match["best"]
    rhythm["clutter"] = rhythm["doubt_chance"] = 0.0
    if chance > _SURE:
        rhythm["sure_time"] = time


@jit_sums
def remember_refusal(rhythm: np.void, time: float, size: float, shape_chance: float) -> None:
    """A refused wave may have been a beat: a steady run of them is how a weaker signal is found again."""
    rhythm["clutter"] += shape_chance
    if shape_chance * (1 + (time - rhythm["doubt_time"]) / _FIRST_GUESS_INTERVAL) > rhythm["doubt_chance"]:
        rhythm["doubt_time"], rhythm["doubt_size"], rhythm["doubt_chance"] = time, size, shape_chance


@jit_sums
def _remember_interval(rhythm: np.void, interval: float, trust: float) -> None:
    intervals = rhythm["intervals"]
    for i in range(_INTERVALS - 1, 0, -1):
        intervals[i] = intervals[i - 1]
    intervals[0] = interval
    known = min(max(rhythm["beats"], 1), _INTERVALS)
    for i in range(known):
        shorter = 0
        for j in range(known):
            shorter += intervals[j] < intervals[i] or (intervals[j] == intervals[i] and j < i)
        if shorter == known // 2:
            rhythm["median_interval"] = intervals[i]
    rate = max(0.15, 1 / (1 + rhythm["beats"]))
    rhythm["interval_spread"] += rate * (
        min(abs(interval / rhythm["median_interval"] - 1), 0.5) - rhythm["interval_spread"]
    )
    rate = max(0.15 * trust**8, 1 / rhythm["beats"] ** 2)
    change = interval / rhythm["sure_interval"] - 1
    rhythm["sure_spread"] += min(rate, 0.15) * (min(abs(change), 0.5) - rhythm["sure_spread"])
    rhythm["sure_interval"] *= 1 + rate * min(change, 0.7)


@jit_sums
def _on_time(wait: float, interval: float, spread: float) -> float:
    """2 at a whole number of intervals, falling off as fast as the rhythm's steadiness warrants."""
    cycles = max(1.0, math.floor(wait / interval + 0.5))
    miss = (wait / interval - cycles) / (0.03 + spread)
    return 2 / (0.5 + 0.5 * cycles + miss * miss / (2 * cycles))


@jit_sums
def _contrast(a: float, b: float) -> float:
    """Like a log ratio, but bounded and quicker."""
    return 3 * (a - b) / (a + b)


@jit_sums
def squash(value: float) -> float:
    return 2 * value / (1 + 0.5 * abs(value))
