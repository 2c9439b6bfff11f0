"""Runs the other kernels on live or recorded sensors."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
