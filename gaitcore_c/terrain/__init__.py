"""The features of a limb's movement."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
