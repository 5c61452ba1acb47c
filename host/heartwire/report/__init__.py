"""The report on a recording: one self-contained HTML file, or a printable PDF."""

from heartwire.report.writer import check_report_path, write_report

__all__ = ["check_report_path", "write_report"]
