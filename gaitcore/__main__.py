"""Starts the ``gaitcore`` command."""

import gc


def main() -> None:
    # Modules live as long as the process, so searching them for garbage only slows its two ends.
    gc.disable()
    from gaitcore import analysis, cli  # noqa: F401

    gc.freeze()
    gc.enable()
    cli.main()


if __name__ == "__main__":
    main()
