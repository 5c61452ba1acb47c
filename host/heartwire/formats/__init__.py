"""Files in and out: every format that Heartwire reads or writes, as a `Recording`."""

from heartwire.formats.cutting import excerpt
from heartwire.formats.lines import LineParser
from heartwire.formats.reading import read
from heartwire.formats.wfdb.annotations import read_annotations
from heartwire.formats.writing import Written, plan_output, write

__all__ = ["LineParser", "Written", "excerpt", "plan_output", "read", "read_annotations", "write"]
