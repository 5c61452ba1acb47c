"""`Request`: what the caller asked of a reader, and what the reader has to say back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from heartwire.errors import HeartwireError
from heartwire.formats import limits
from heartwire.formats.labels import is_ecg, is_other_signal, listing

_RATE_RANGE = f"{limits.MIN_RATE_HZ:g} to {limits.MAX_RATE_HZ:g} Hz"


@dataclass
class Request:
    rate_hz: float | None = None
    channel: str | int | None = None
    warnings: list[str] = field(default_factory=list)
    file_name: str = ""
    other_cure: str = ""
    """What to add when asking for the rate, if the numbers may not be samples at all."""

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not limits.is_possible_rate(self.rate_hz):
            raise HeartwireError(f"A sample rate of {self.rate_hz:g} Hz is not possible. Give {_RATE_RANGE}.")

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def settle_rate(self, stated_hz: float | None, missing: str = "The file gives no sample rate.") -> float:
        """The file's own rate if it has a possible one, else the caller's."""
        if stated_hz is not None and limits.is_possible_rate(stated_hz):
            self.overrule_rate(stated_hz)
            return stated_hz
        if stated_hz is not None:
            missing = f"The file's sample rate, {stated_hz:g} Hz, lies outside {_RATE_RANGE}."
        if self.rate_hz is None:
            cure = f"Give the rate with --rate HZ (rate_hz in Python). {self.other_cure}"
            raise HeartwireError(f"{missing} {cure.rstrip()}")
        return float(self.rate_hz)

    def overrule_rate(self, stated_hz: float) -> None:
        if self.rate_hz is not None and not math.isclose(self.rate_hz, stated_hz, rel_tol=1e-4):
            self.warn(f"The file's own rate, {stated_hz:g} Hz, was used instead of --rate {self.rate_hz:g}.")

    def asked_channel(self, names: Sequence[str]) -> int | None:
        """The position that --channel names; None if it was not given."""
        if self.channel is None:
            return None
        wanted = str(self.channel).strip().casefold()
        named = [position for position, name in enumerate(names) if name.casefold() == wanted]
        numbered = wanted.isdecimal() and len(wanted) < 6 and int(wanted) < len(names)
        if numbered and (isinstance(self.channel, int) or len(named) != 1):
            return int(wanted)
        named = named or [at for at, name in enumerate(names) if wanted in name.casefold().split()]
        if len(named) == 1:
            return named[0]
        problem = "More than one channel is called" if named else "There is no channel"
        raise HeartwireError(f"{problem} {self.channel!r}. Give --channel one of: {listing(names)}.")

    def choose_lead(self, names: Sequence[str], unnamed_are_leads: bool = False) -> int:
        """The channel asked for, else the only one, else the first whose name says that it is an ECG."""
        asked = self.asked_channel(names)
        if asked is not None:
            return asked
        if len(names) == 1:
            if is_other_signal(names[0]):
                self.warn(f"The only channel is called {names[0]!r}, so it may not be an ECG.")
            return 0
        leads = [position for position, name in enumerate(names) if is_ecg(name)]
        if not leads and unnamed_are_leads:
            leads = [position for position, name in enumerate(names) if not is_other_signal(name)]
        if not leads:
            raise HeartwireError(
                f"The file does not show which channel is the ECG. Give --channel one of: {listing(names)}."
            )
        if len(leads) > 1 or not is_ecg(names[leads[0]]):
            return self.first_of(names, leads)
        return leads[0]

    def first_of(self, names: Sequence[str], leads: Sequence[int]) -> int:
        """Any lead of one heart gives its beats, so the first will do."""
        self.warn(f"Channel {leads[0]} was read; --channel chooses another of: {listing(names)}.")
        return leads[0]
