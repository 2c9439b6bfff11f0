"""Measurements of each second, and of longer spans."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
