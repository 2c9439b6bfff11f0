"""Whole days: unworn time filled in, the day's standard summaries, and how alike the days are."""
