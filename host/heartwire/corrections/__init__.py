"""The corrections file beside a recording. docs/review.md gives its format."""

from heartwire.corrections.attach import with_corrections, with_edits
from heartwire.corrections.store import Store, corrections_path

__all__ = ["Store", "corrections_path", "with_corrections", "with_edits"]
