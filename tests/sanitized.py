"""Runs fuzzing.py with the compiled decoders rebuilt under AddressSanitizer. Needs Linux and GCC.

python tests/sanitized.py decoders 1000000
"""

import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from platforms.msvc import ROOT, load_setup

# The rebuilt decoders go ahead of the installed ones, as a wider instruction set's would.
_START = """
import sys, gaitcore_c.decode
gaitcore_c.decode.__path__.insert(0, sys.argv[1])
import fuzzing
assert fuzzing.cwa.__file__.startswith(sys.argv[1])
fuzzing.main(sys.argv[2], *map(int, sys.argv[3:]))
"""


def build(folder: Path) -> None:
    directives = [f"-X{name}={value}" for name, value in load_setup().DIRECTIVES.items()]
    flags = ["-shared", "-fPIC", "-O1", "-g", "-fwrapv", "-fsanitize=address"]
    flags += [f"-I{ROOT}", f"-I{sysconfig.get_path('include')}"]
    flags += ["-mavx2"] * ("avx2" in Path("/proc/cpuinfo").read_text())
    for source in (ROOT / "gaitcore_c" / "decode").glob("*.pyx"):
        c_file = folder / f"{source.stem}.c"
        cython = [sys.executable, "-m", "cython", *directives]
        subprocess.run([*cython, f"-I{ROOT}", source, "-o", c_file], check=True)
        subprocess.run(["gcc", *flags, c_file, "-o", c_file.with_suffix(".so")], check=True)


def library(name: str) -> str:
    return subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        build(Path(scratch))
        environment = os.environ | {
            "LD_PRELOAD": f"{library('libasan.so')} {library('libstdc++.so')}",
            "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16",
        }
        command = [sys.executable, "-c", _START, scratch, *sys.argv[1:]]
        sys.exit(subprocess.run(command, env=environment, cwd=ROOT / "tests").returncode)
