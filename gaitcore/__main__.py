"""Starts the ``gaitcore`` command."""

import gc
import os


def main() -> None:
    # Arrow's own allocator holds on to some 25 MB that it has finished with.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Modules live as long as the process, so searching them for garbage only slows its two ends.
    gc.disable()
    from gaitcore import analysis, cli  # noqa: F401

    gc.freeze()
    gc.enable()
    cli.main()


if __name__ == "__main__":
    main()
