"""Files in and out: every format that Heartwire reads or writes, as a `Recording`."""

from heartwire.formats.lines import LineParser
from heartwire.formats.reading import read

__all__ = ["LineParser", "read"]
