"""Delimited text, as devices, apps and spreadsheets save it."""
