"""Filters, resamplers, correlations and clustering."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
