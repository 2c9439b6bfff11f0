"""The ``gaitcore`` command."""

import io
import os
import sys
from typing import Any

from gaitcore.errors import InputError, MissingExtraError


def __getattr__(name: str) -> Any:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gaitcore.cli.commands import app

    return app


def _run() -> None:
    if sys.argv[1:2] == ["analyze"]:
        from gaitcore.cli.analyze import analyze, plain_arguments

        if (arguments := plain_arguments(sys.argv[2:])) is not None:
            return analyze(**arguments)
    if sys.argv[1:2] == ["cohort"]:
        from gaitcore.cli.analyze import plain_arguments
        from gaitcore.cli.cohort_work import FLAGS, cohort

        if (arguments := plain_arguments(sys.argv[2:], FLAGS)) and "out" in arguments:
            return cohort(**arguments)
    __getattr__("app")(prog_name="gaitcore")


def main() -> None:
    # A name that the terminal's encoding lacks must not cost the result.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _run()
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # Python would otherwise complain again when it flushes stdout at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, MissingExtraError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename and error.strerror:
            message = f"cannot use {error.filename}: {error.strerror}; check the path"
        print("error:", " ".join(message.splitlines()), file=sys.stderr)
        sys.exit(1)
