"""Sleep: which epochs are asleep, and the nights and naps that they make."""

from gaitcore.sleep.counts import cole_kripke, sadeh

__all__ = ["cole_kripke", "sadeh"]
