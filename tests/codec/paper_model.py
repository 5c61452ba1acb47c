"""The papers' equations in exact arithmetic, written from the papers and sharing nothing with the kernels.

Samples and results are ADC counts; the papers' zero is mid-scale.
"""

from fractions import Fraction
from itertools import accumulate

MID_SCALE = 2048


def sign(value):
    return 1 if value >= 0 else -1


def estimates(steps):
    return list(accumulate(steps, initial=MID_SCALE))[1:]


def equation_10(samples, s_min, k_up, levels, cap="paper"):
    """Tymchenko and Lozynsky 2018, equations 3, 4 and 10: K_down is 1 / K_up. Returns the steps."""
    s_min, k_up = Fraction(s_min), Fraction(k_up)
    k_down, s_max = 1 / k_up, s_min * k_up ** (levels - 1)
    steps = [sign(samples[0] - MID_SCALE) * s_min]
    estimate = MID_SCALE + steps[0]
    for sample in samples[1:]:
        step = steps[-1]
        xi = (sample - estimate) / step
        onward = 1 if abs(step) == s_max else k_up
        back = 1 if abs(step) == s_min else k_down
        threshold = ((k_up if cap == "paper" else onward) - back) / 2
        steps.append(step * onward if xi >= threshold else -step * back)
        estimate += steps[-1]
    return steps


def independent_coefficients(samples, s_min, k_up, k_down, levels, cap="paper"):
    """Equations 5 and 6 for any K_down, with the step held between s_min and its cap."""
    s_min, k_up, k_down = Fraction(s_min), Fraction(k_up), Fraction(k_down)
    s_max = s_min * k_up ** (levels - 1)
    steps = [sign(samples[0] - MID_SCALE) * s_min]
    estimate = MID_SCALE + steps[0]
    for sample in samples[1:]:
        step = steps[-1]
        onward = min(k_up, s_max / abs(step))
        back = max(k_down, s_min / abs(step))
        threshold = ((k_up if cap == "paper" else onward) - back) / 2
        steps.append(step * onward if (sample - estimate) / step >= threshold else -step * back)
        estimate += steps[-1]
    return steps


def sign_driven(samples, s_min, levels, doubles_from):
    """Lozynsky and Tymchenko 2016, equations 2 to 4.

    The step doubles from the `doubles_from`th equal sign in a row: 2 in that paper, 3 in Winkler's coder.
    """
    estimate, multiple, signs, steps = Fraction(MID_SCALE), 1, [], []
    for sample in samples:
        signs.append(sign(sample - estimate))
        if signs[-doubles_from:] == [signs[-1]] * doubles_from:
            multiple = min(2 * multiple, 2 ** (levels - 1))
        elif signs[-2:-1] != signs[-1:]:
            multiple = max(multiple // 2, 1)
        steps.append(signs[-1] * multiple * Fraction(s_min))
        estimate += steps[-1]
    return steps
