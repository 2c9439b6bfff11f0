"""Analyses every recording under a folder, on one machine or a cluster. See docs/cohorts.md."""

from gaitcore.cohort.results import Cohort, load_cohort
from gaitcore.cohort.run import analyze_cohort
from gaitcore.cohort.summarizing import summarize_cohort

__all__ = ["Cohort", "analyze_cohort", "load_cohort", "summarize_cohort"]
