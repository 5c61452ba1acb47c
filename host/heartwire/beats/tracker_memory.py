"""What the tracker remembers of the beats so far, when it forgets that, and how a new wave compares with it.

The networks were trained with every number in this file: after changing one, run `tools.train_beats`.
"""

import math

import numpy as np

from heartwire.beats.templates import SAME_SHAPE
from heartwire.jit import jit_sums
from heartwire.recording import Floats

# Times are samples at the working rate, 8 ms each. Sizes are natural logarithms.
HISTORY_FEATURES, WAVE_FEATURES = 30, 17
_INTERVALS = 7
_RECENT_WAVES = 16
_LONGEST_INTERVAL = 375  # 20 beats a minute
_FIRST_GUESS_INTERVAL = 100  # 75 beats a minute
_NEVER = -1e9
_SURE = 0.95
# Memory may expire after 2 s with no beat, which is longer than any interval at 30 beats a minute or more.
_SILENCE = 250
# An artefact seldom repeats its shape and size this often, so a memory with more repeats is of a heart.
PROVEN_REPEATS = 4.0
# Refused waves overrule a proven memory once they add up to nearly two that are sure by shape alone. For an
# unproven one, a single likely wave does, or a silence longer than any interval.
_OVERRULING_WAVES, _OVERRULING_UNPROVEN = 1.7, 0.5
# No wave of a heart is under a fiftieth of its beats, so one that looks like a beat is from another source.
SMALLEST_SPAN = -4.0
_QUIET = 0.15  # about one refused beat-like wave in seven intervals
# One wave of a new shape or size counts as at most twice the usual size, however large it is.
LARGEST_STEP = 0.7
# A beat under a seventh of the usual size shows that the usual size is out of date.
LARGEST_DROP = 2.0

RHYTHM = np.dtype(
    [
        ("beats", "i8"),
        ("time", "f8"),  # of the last beat
        ("size", "f8"),
        ("span", "f8"),
        ("chance", "f8"),
        ("fit", "f8"),
        ("sure_time", "f8"),  # of the last beat with a chance above _SURE
        ("intervals", "f8", _INTERVALS),  # newest first
        ("median_interval", "f8"),
        ("sure_interval", "f8"),  # running means from here on
        ("interval_spread", "f8"),
        ("sure_spread", "f8"),
        ("mean_size", "f8"),
        ("mean_span", "f8"),
        ("mean_background", "f8"),  # the size of the largest wave between beats
        ("t_wave", "f8"),  # what follows the waves that may be P waves, against their own height
        ("size_spread", "f8"),
        ("mean_fit", "f8"),
        ("mean_odds", "f8"),
        ("mean_chance", "f8"),
        ("mean_clutter", "f8"),
        ("clutter", "f8"),  # how many waves since the last beat looked like one, yet were refused
        ("missed", "f8"),  # the same, counting only those that looked very like one
        ("lone_p_waves", "i8"),  # since the last beat
        ("repeats", "f8"),  # how many recent beats repeated the shape and size of an earlier one
        ("waves", "i8"),  # how many waves were judged, beats or not
        ("wave_times", "f8", _RECENT_WAVES),  # a ring of the latest
        ("wave_chances", "f8", _RECENT_WAVES),
        ("refused_time", "f8"),  # the likeliest wave refused since the last beat
        ("refused_size", "f8"),
        ("refused_chance", "f8"),
    ]
)


def no_rhythm() -> np.ndarray:
    """An array of one record, which is how a kernel can change it in place."""
    rhythm = np.zeros(1, RHYTHM)
    for name in ("time", "sure_time", "refused_time", "wave_times"):
        rhythm[name] = _NEVER
    for name in ("intervals", "median_interval", "sure_interval"):
        rhythm[name] = _FIRST_GUESS_INTERVAL
    rhythm["interval_spread"] = rhythm["sure_spread"] = 0.3
    return rhythm


@jit_sums
def has_expired(rhythm: np.void, time: float, span: float, odds: float) -> bool:
    """Whether to start afresh.

    Only beats update the memory. If it took an artefact for beats, true beats look as small as P waves in a
    pause, and nothing would ever correct it. A real pause keeps the memory, so its P waves stay refused.
    """
    if rhythm["beats"] == 0:
        return False
    if odds > 0 and span - rhythm["mean_span"] < SMALLEST_SPAN:
        return True
    if time - rhythm["time"] < _SILENCE:
        return False
    if rhythm["repeats"] >= PROVEN_REPEATS:
        return bool(rhythm["missed"] > _OVERRULING_WAVES)
    return bool(rhythm["missed"] > _OVERRULING_UNPROVEN or time - rhythm["time"] > _LONGEST_INTERVAL)


@jit_sums
def is_due_in_quiet(rhythm: np.void, time: float) -> bool:
    """Whether most of an interval has passed, with few waves but the beats looking like one lately."""
    return bool(time - rhythm["time"] > 0.75 * rhythm["median_interval"] and rhythm["mean_clutter"] < _QUIET)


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
    refused = rhythm["refused_chance"] if time - rhythm["refused_time"] < _LONGEST_INTERVAL else 0.0
    out[20] = 2 * refused
    out[21] = _contrast(time - rhythm["refused_time"], usual) if refused else 0.0
    out[22] = squash(size - rhythm["refused_size"]) if refused else 0.0
    out[23] = _contrast(rhythm["sure_interval"], usual)
    out[24] = 2 * rhythm["repeats"] / (rhythm["repeats"] + PROVEN_REPEATS)
    out[25] = math.sqrt(min(rhythm["missed"], 4.0))
    out[26] = squash(rhythm["size"] - rhythm["mean_size"])
    out[27] = _contrast(rhythm["intervals"][1], usual)
    if rhythm["beats"]:
        out[28] = squash(size - rhythm["mean_background"])
        out[29] = squash(rhythm["mean_size"] - rhythm["mean_background"] - 2)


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
    # Earlier waves, weighed by their chances, that lie one, two and three intervals back. Unlike the last
    # beat's time, this survives a wrong decision.
    one = two = three = 0.0
    sharpness = 1 / (0.03 + rhythm["sure_spread"]) ** 2
    for wave in range(_RECENT_WAVES):
        cycles, chance = (
            (time - rhythm["wave_times"][wave]) / rhythm["sure_interval"],
            rhythm["wave_chances"][wave],
        )
        one += chance * max(0.0, 1 - sharpness / 6 * (cycles - 1) ** 2) ** 2
        two += chance * max(0.0, 1 - sharpness / 10 * (cycles - 2) ** 2) ** 2
        three += chance * max(0.0, 1 - sharpness / 14 * (cycles - 3) ** 2) ** 2
    out[14], out[15], out[16] = min(one, 2.0), min(two, 2.0), min(three, 2.0)


@jit_sums
def remember_wave(rhythm: np.void, time: float, chance: float) -> None:
    if chance > 0.05:  # the rest would only crowd the ring
        slot = rhythm["waves"] % _RECENT_WAVES
        rhythm["wave_times"][slot], rhythm["wave_chances"][slot] = time, chance
        rhythm["waves"] += 1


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
    repeats = match["best"] > SAME_SHAPE and abs(match["best_excess"]) < LARGEST_STEP
    rhythm["repeats"] += chance * (repeats - rhythm["repeats"] / 12)
    if (
        repeats
        and abs(match["size"] - rhythm["size"]) < LARGEST_STEP < abs(match["size"] - rhythm["mean_size"]) / 2
    ):
        wary_rate = 0.5  # two beats alike at a new size: the gain has changed
    if abs(match["size"] - rhythm["mean_size"]) < LARGEST_STEP:
        rhythm["t_wave"] = 0.0
    limit = np.inf if repeats or rhythm["beats"] == 1 else LARGEST_STEP
    rhythm["mean_size"] += wary_rate * min(match["size"] - rhythm["mean_size"], limit)
    rhythm["mean_span"] += wary_rate * min(span - rhythm["mean_span"], limit)
    rhythm["mean_size"] = min(rhythm["mean_size"], match["size"] + LARGEST_DROP)
    rhythm["mean_span"] = min(rhythm["mean_span"], span + LARGEST_DROP)
    rhythm["mean_fit"] += rate * (min(match["best"], 0.999) - rhythm["mean_fit"])
    rhythm["mean_odds"] += rate * (min(odds, 12.0) - rhythm["mean_odds"])
    rhythm["mean_chance"] += rate * (min(chance, 0.9999) - rhythm["mean_chance"])
    rhythm["mean_clutter"] += 0.125 * (min(rhythm["clutter"], 2.0) - rhythm["mean_clutter"])
    rhythm["time"], rhythm["chance"] = time, chance
    rhythm["size"], rhythm["span"], rhythm["fit"] = match["size"], span, match["best"]
    rhythm["clutter"] = rhythm["missed"] = rhythm["refused_chance"] = 0.0
    rhythm["lone_p_waves"] = 0
    if chance > _SURE:
        rhythm["sure_time"] = time


@jit_sums
def remember_refusal(rhythm: np.void, time: float, size: float, odds: float, lone_p: bool) -> None:
    """A refused wave may have been a beat: a steady run of them is how a weaker signal is found again."""
    shape_chance = 1 / (1 + math.exp(-odds))
    rhythm["clutter"] += shape_chance
    if not lone_p:
        rhythm["missed"] += shape_chance**4
    elif odds > 0:
        rhythm["lone_p_waves"] += 1
        rhythm["missed"] /= 2  # or noise on a few of many P waves would add up to overrule the memory
    if (
        shape_chance * (1 + (time - rhythm["refused_time"]) / _FIRST_GUESS_INTERVAL)
        > rhythm["refused_chance"]
    ):
        rhythm["refused_time"], rhythm["refused_size"], rhythm["refused_chance"] = time, size, shape_chance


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
