"""Finding a set-up's faults in a short recording."""

from heartwire.receiver.doctor.checkup import Checkup, examine
from heartwire.receiver.doctor.finding import Finding

__all__ = ["Checkup", "Finding", "examine"]
