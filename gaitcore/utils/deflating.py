"""zlib's functions, from the fastest library at hand."""

import zlib
from functools import cache
from typing import Any


@cache
def quick_zlib() -> Any:
    try:
        from isal import isal_zlib
    except ImportError:  # it has no wheel for some processors
        return zlib
    return isal_zlib
