"""What a window of two limbs can be called."""

TERRAINS = ("level", "stairs_up", "stairs_down", "slope_up", "slope_down")
MOVEMENTS = ("", "still", "arms_only", "legs_only", "whole_body")
LABELS = {"terrain": ("", *TERRAINS), "movement": MOVEMENTS}
