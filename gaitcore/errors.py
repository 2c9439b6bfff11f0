"""The errors that gaitcore raises on purpose."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message says what was expected, what arrived and which option mends it."""


class NotARecordingError(InputError):
    """A file is sound, but nothing in it looks like acceleration."""


class StreamBusyError(RuntimeError):
    """Two threads used one stream at once. The call that gets this error changed nothing."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message holds the install command."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra of gaitcore installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'{module} is not installed: run `pip install "gaitcore[{extra}]"`'
        ) from error
