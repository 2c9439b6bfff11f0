"""HTML reports and matplotlib plots. They need the ``plot`` extra once they are called."""

from gaitcore.report.method_plots import (
    plot_adaptive_thresholds,
    plot_energy_fit,
    plot_fuzzy_memberships,
    plot_posture_clusters,
)
from gaitcore.report.overview import plot_overview
from gaitcore.report.recording_page import write_report
from gaitcore.report.walk_page import write_walk_report

__all__ = [
    "plot_adaptive_thresholds",
    "plot_energy_fit",
    "plot_fuzzy_memberships",
    "plot_overview",
    "plot_posture_clusters",
    "write_report",
    "write_walk_report",
]
