"""Finds the command lines that setup.py gives to MSVC, on a machine that has none."""

import importlib.util
from pathlib import Path
from types import ModuleType

from setuptools import Distribution, Extension

ROOT = Path(__file__).resolve().parents[2]
# By this name, and after setuptools, it is the copy of distutils that setuptools itself uses.
_MsvcCompiler = importlib.import_module("distutils._msvccompiler").MSVCCompiler


def load_setup() -> ModuleType:
    spec = importlib.util.spec_from_file_location("gaitcore_setup", ROOT / "setup.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


class _Recorder(_MsvcCompiler):
    """setuptools' own driver for MSVC, which notes each command and runs none."""

    def initialize(self, plat_name=None):
        self.cc, self.initialized = "cl.exe", True
        # setuptools sets these only once it has found Visual Studio.
        self.compile_options = ["/nologo", "/O2", "/W3", "/GL", "/DNDEBUG", "/MD"]

    def spawn(self, command, **_):
        self.command = [str(word) for word in command[1:]]

    call = spawn

    def link(self, *arguments, **options):
        pass


def msvc_arguments(extension: Extension, folder: Path) -> list[str]:
    """Return what cl.exe would be given for `extension`, in a build under `folder`."""
    command = load_setup().BuildKernels(Distribution({"ext_modules": [extension]}))
    command.build_temp = command.build_lib = str(folder)
    command.force = True
    command.ensure_finalized()
    command.compiler = _Recorder()
    command.build_extension(extension)
    return command.compiler.command
