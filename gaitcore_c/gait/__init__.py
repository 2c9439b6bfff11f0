"""How fast and how far the wearer walks."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
