"""The compiled kernels. They trust their arguments: call them through gaitcore.

Importing this package picks an instruction set, and each folder of kernels puts that build first on
its path. From then on ``import`` and ``cimport`` of a kernel both get that build.
"""

import os
from collections.abc import MutableSequence

_FOLDER = os.path.dirname(__file__)

try:
    from gaitcore_c.simd.cpu import supported_paths
except ModuleNotFoundError as error:
    raise ImportError(
        f"gaitcore's kernels are not compiled in {_FOLDER}. Python found the source checkout "
        "before any installed copy: start it in another folder, or compile the checkout with "
        "`pip install -e .`"
    ) from error

AVAILABLE_PATHS: tuple[str, ...] = tuple(
    name
    for name in supported_paths()
    if name == "baseline" or os.path.isdir(os.path.join(_FOLDER, "signal", name))
)
"""The instruction sets that are both built and usable on this processor, slowest first."""

SIMD_PATH: str = os.environ.get("GAITCORE_SIMD", "").strip().lower() or AVAILABLE_PATHS[-1]
"""The instruction set in use."""

if SIMD_PATH not in AVAILABLE_PATHS:
    raise ImportError(
        f"GAITCORE_SIMD={SIMD_PATH} cannot run here: unset it, or choose from "
        + ", ".join(AVAILABLE_PATHS)
    )


def prefer_chosen_build(path: MutableSequence[str]) -> None:
    """Extend a folder's ``__path__``. A kernel without the chosen build takes a narrower one."""
    folder = path[0]
    for name in AVAILABLE_PATHS[1 : AVAILABLE_PATHS.index(SIMD_PATH) + 1]:
        path.insert(0, os.path.join(folder, name))
