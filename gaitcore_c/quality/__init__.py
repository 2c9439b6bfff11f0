"""Kernels over epochs, for wear and sleep."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
