"""Anything with columns, and which of them to read."""
