"""Finding the best codec settings by differential evolution: the error is too rough for gradients."""

import contextlib
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from heartwire.codec import CodecSettings, Parameter
from heartwire.errors import HeartwireError

_POPULATION = 30
_IMPOSSIBLE = 1e9


class _OutOfTrials(Exception):
    pass


def search(
    start: CodecSettings,
    free: Sequence[Parameter],
    cost: Callable[[CodecSettings], float],
    most_trials: int,
    seed: int,
) -> tuple[CodecSettings, int]:
    """The best settings found, never worse than `start`, and how many were tried."""
    from scipy.optimize import differential_evolution

    tried = {start: cost(start)}

    def cost_at(point: NDArray[np.float64]) -> float:
        moved = {one.name: _value(one, position) for one, position in zip(free, point, strict=True)}
        try:
            settings = CodecSettings.make(start.name, **start.params | moved)
        except HeartwireError:
            return _IMPOSSIBLE
        if settings not in tried:
            if len(tried) >= most_trials:
                raise _OutOfTrials
            tried[settings] = cost(settings)
        return tried[settings]

    random = np.random.default_rng(seed)
    centre = np.array([_position(one, start.params[one.name]) for one in free])
    # From close to the start, for a coder that is nearly right, out to the whole range.
    spreads = np.append(0, np.geomspace(0.005, 0.4, _POPULATION - 1))[:, None]
    population = np.clip(centre + spreads * random.normal(size=(_POPULATION, len(free))), 0, 1)
    generations = most_trials // 4 + 1  # ample: only new and possible settings use up a trial
    with contextlib.suppress(_OutOfTrials):
        differential_evolution(
            cost_at,
            [(0, 1)] * len(free),
            init=population,
            maxiter=generations,
            tol=0,
            polish=False,
            seed=random,
        )
    return min(tried, key=tried.__getitem__), len(tried)


def _value(parameter: Parameter, position: float) -> int | float | str:
    """Positive ranges are searched on a logarithmic scale."""
    low, high = parameter.low, parameter.high
    if parameter.choices:
        return parameter.choices[min(int(position * len(parameter.choices)), len(parameter.choices) - 1)]
    value = low * (high / low) ** position if low > 0 else low + (high - low) * position
    value = min(max(float(value), low), high)
    return round(value) if parameter.scale == 1 else value


def _position(parameter: Parameter, value: int | float | str) -> float:
    low, high = parameter.low, parameter.high
    if parameter.choices:
        return (parameter.choices.index(value) + 0.5) / len(parameter.choices)
    return math.log(float(value) / low, high / low) if low > 0 else (float(value) - low) / (high - low)
