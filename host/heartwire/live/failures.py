"""Failures that a recording outlives: each is said once, and the work goes on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from heartwire.errors import HeartwireError

Tell = Callable[[str], None]


class Failures:
    """May be used from any thread."""

    def __init__(self, tell: Tell = lambda text: None) -> None:
        self.tell = tell
        self._told: set[tuple[str, type]] = set()

    @contextmanager
    def contained(self, part: str, *fatal: type[Exception]) -> Iterator[None]:
        """Report any exception in the block as a failure of `part`, and raise only the `fatal` kinds."""
        try:
            yield
        except fatal:
            raise
        except Exception as error:  # noqa: BLE001  (whatever it is, the recording matters more)
            self.report(part, error)

    def report(self, part: str, error: Exception) -> None:
        if (part, type(error)) not in self._told:
            self._told.add((part, type(error)))
            cause = str(error) if isinstance(error, HeartwireError) else f"Please report this: {error!r}"
            self.tell(f"Warning: {part} failed, but the recording goes on. {cause}")
