"""Strides, turns, risings and sittings-down."""
