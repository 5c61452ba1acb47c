"""A coder's parameter: the value a user gives, and the 16-bit word that stands for it on the wire."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from heartwire.errors import HeartwireError

Value = int | float | str


@dataclass(frozen=True)
class Parameter:
    """A number, whose word is `round(value * scale)`, or one of `choices`, whose word is its position.

    With `scale` 1 the number must be whole. `default` may be a function of the parameters before this one.
    """

    name: str
    default: Value | Callable[[Mapping[str, Value]], Value]
    help: str
    low: float = 0
    high: float = 0
    scale: int = 1
    choices: tuple[Value, ...] = ()

    @property
    def allowed(self) -> str:
        if self.choices:
            return " or ".join(str(choice) for choice in self.choices)
        return f"a {'whole ' if self.scale == 1 else ''}number from {self.low:g} to {self.high:g}"

    def to_word(self, value: object) -> int:
        """Text is taken as the command line gives it."""
        if self.choices:
            spellings = [str(choice) for choice in self.choices]
            if str(value) in spellings:
                return spellings.index(str(value))
        elif (number := as_number(value)) is not None and abs(number) <= 0xFFFF:
            word = round(number * self.scale)
            whole_enough = self.scale > 1 or word == number
            # A limit that falls between two words reads back from the wire as the nearer word.
            if whole_enough and (self.low <= number <= self.high or number in self._limits_on_the_wire()):
                return word
        raise HeartwireError(f"{self.name} must be {self.allowed}, not {value!r:.40}.")

    def from_word(self, word: int) -> Value:
        if not self.choices:
            return word if self.scale == 1 else word / self.scale
        if word >= len(self.choices):
            raise HeartwireError(f"{self.name} must be {self.allowed}, not choice number {word}.")
        return self.choices[word]

    def _limits_on_the_wire(self) -> list[Value]:
        return [self.from_word(round(limit * self.scale)) for limit in (self.low, self.high)]


def as_number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        return None
    try:
        return float(value)
    except (ValueError, OverflowError):
        return None
