"""Steps, cadence, posture, falls, pace, terrain and energy from raw accelerometer data."""

import importlib

import gaitcore_c
from gaitcore._version import __version__
from gaitcore.errors import InputError, StreamBusyError


def __getattr__(name):
    for package in ("signal", "steps", "io", "activity", "energy", "quality", "pipeline", "simulation", "report", "cohort"):
        try:
            module = importlib.import_module(f"gaitcore.{package}")
        except Exception:
            continue
        if name == package:
            return module
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(name)


def get_include():
    import os
    return os.path.dirname(os.path.dirname(gaitcore_c.__file__))
