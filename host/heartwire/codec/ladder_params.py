"""The parameters of the papers' coders, in the order of their words on the wire.

The defaults are those of the 2018 paper. Its word length C is `levels` for tymchenko and menshikov, whose
steps reach s_min x K_up^(C-1), and `levels` + 1 for winkler and instant, whose steps reach s_min x 2^(C-2).
"""

from heartwire.codec.parameters import Parameter
from heartwire_codec.ladder import COEFFICIENT_ONE, MAX_WORD_LEVELS, STEP_ONE


def _s_min(default: float) -> Parameter:
    return Parameter("s_min", default, "The smallest step, in counts.", 0.25, 255, STEP_ONE)


def _levels(default: int) -> Parameter:
    return Parameter("levels", default, "How many step sizes there are, from s_min up.", 1, 255)


_K_UP = Parameter("k_up", 4, "Factor on a step that keeps its direction.", 1.01, 15.999, COEFFICIENT_ONE)
_K_DOWN = Parameter(
    "k_down",
    lambda params: 1 / float(params["k_up"]),
    "Factor on a step that reverses. The default is 1 / k_up.",
    0.001,
    1,
    COEFFICIENT_ONE,
)
_CAP = Parameter(
    "cap",
    "paper",
    "The threshold at the largest step: that of the paper's equation 10, or the one that errs least.",
    choices=("paper", "nearest"),
)
_BITS = Parameter(
    "bits",
    lambda params: 3 if int(params["levels"]) <= MAX_WORD_LEVELS else 1,
    "Bits a sample: the direction alone, or the direction and the level. Both decode alike.",
    choices=(1, 3),
)

PARAMETERS: dict[str, tuple[Parameter, ...]] = {
    "tymchenko": (_s_min(41), _K_UP, _K_DOWN, _levels(3), _CAP, _BITS),
    "menshikov": (_s_min(39), _levels(4), _CAP, _BITS),
    "winkler": (_s_min(39), _levels(3), _BITS),
    "instant": (_s_min(39), _levels(3), _BITS),
}
