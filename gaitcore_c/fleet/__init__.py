"""Runs the live engine for many wearers, from tables of their mixed rows."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
