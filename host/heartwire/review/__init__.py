"""Checking a stored recording's beats, and the tables that come of it. See docs/review.md."""

from heartwire.review.csv_tables import beat_table, csv_bytes, result_rows
from heartwire.review.reviewing import Review

__all__ = ["Review", "beat_table", "csv_bytes", "result_rows"]
