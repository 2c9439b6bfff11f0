"""Clocks, timestamps and gaps."""
