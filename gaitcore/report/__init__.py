"""HTML reports and matplotlib plots. Both need the ``plot`` extra once they are called."""

from gaitcore.report.overview import plot_overview
from gaitcore.report.recording_page import write_report

__all__ = ["plot_overview", "write_report"]
