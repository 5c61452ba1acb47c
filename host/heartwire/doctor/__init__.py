"""Finding a set-up's faults in a short recording."""

from heartwire.doctor.checkup import Checkup, examine, examine_silent
from heartwire.doctor.finding import Finding

__all__ = ["Checkup", "Finding", "examine", "examine_silent"]
