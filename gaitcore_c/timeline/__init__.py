"""What arrives, turned into even samples and gaps."""

from gaitcore_c import prefer_chosen_build

prefer_chosen_build(__path__)
