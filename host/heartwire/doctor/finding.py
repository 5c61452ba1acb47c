"""A fault, in words."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    fault: str
    """A fixed name for programs, such as "hum"."""
    text: str
    cure: str


Checks = Iterator[Finding | str]
"""A string says what was checked and found sound."""
