"""Strides, turns and risings."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
