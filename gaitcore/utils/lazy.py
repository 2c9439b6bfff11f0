"""Lets a package list its names without loading the modules behind them."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazily(package: str, names_in: dict[str, str]) -> Callable[[str], Any]:
    """Return a ``__getattr__`` that finds each name in its module, given relative to `package`."""
    home_of = {name: module for module, names in names_in.items() for name in names.split()}

    def find(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(home_of[name], package), name)

    return find
