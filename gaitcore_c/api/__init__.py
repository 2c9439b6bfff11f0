"""The C interface to the whole engine: see gaitcore.h."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
