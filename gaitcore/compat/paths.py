"""Keeps the import paths of earlier releases working."""

from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED_TO = {
    "_arrow": "utils.arrow",
    "_calendar": "epochs.calendar",
    "_checks": "utils.checks",
    "_epochs": "epochs.pooling",
    "_options": "schema.options",
    "_outputs": "schema.columns schema.outcome schema.records",
    "_spans": "epochs.spans",
    "_storage": "utils.files",
    "pipeline.migrations": "compat.streams",
    "wearing": "schema.sites schema.wearer",
}


class MovedModules:
    """An importer, asked after all others, that makes an old module from its successors."""

    @classmethod
    def find_spec(cls, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, rest = name.partition(".")
        is_moved = package == "gaitcore" and rest in _MOVED_TO
        return ModuleSpec(name, cls) if is_moved else None  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        for successor in _MOVED_TO[module.__name__.partition(".")[2]].split():
            for name, value in vars(import_module(f"gaitcore.{successor}")).items():
                vars(module).setdefault(name, value)
