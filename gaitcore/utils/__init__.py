"""Helpers that every part uses: checks of arguments, safe writing, and Arrow arrays."""
