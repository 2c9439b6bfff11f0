"""Accuracy studies on real recordings, and the scripts that fit the shipped models."""
