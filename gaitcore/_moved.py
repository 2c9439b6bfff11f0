"""Lets a subpackage go on offering public names that now live in another."""

from collections.abc import Callable
from typing import Any

import gaitcore


def forward(package: str, names: str) -> Callable[[str], Any]:
    """Return a module ``__getattr__`` that finds `names` at the top of gaitcore."""

    def find(name: str) -> Any:
        if name not in names.split():
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(gaitcore, name)

    return find
