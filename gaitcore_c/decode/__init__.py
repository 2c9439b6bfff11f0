"""Decoders of device files and of clock times."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
