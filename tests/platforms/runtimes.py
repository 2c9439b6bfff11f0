"""A Python for each other platform, with NumPy and pyarrow, that runs on x86-64 Linux.

Those for aarch64, Windows and macOS are conda-forge's. It has none for musl, so that one is
compiled from Debian's sources.
"""

import os
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

PYTHON = "3.11"
PACKAGES = ("numpy", "pyarrow", "tzdata")
# pip reads this machine's markers, and so would miss the colorama that pytest needs on Windows.
TEST_PACKAGES = ("colorama", "hypothesis", "pytest", "scipy")

_MUSL_MODULES = """
    _asyncio _bisect _blake2 _contextvars _csv _datetime _heapq _json _md5 _opcode _pickle
    _posixsubprocess _queue _random _sha1 _sha256 _sha3 _sha512 _socket _struct _typing _zoneinfo
    array binascii cmath fcntl math mmap resource select termios unicodedata zlib
"""
# The musl Python has no OpenSSL, which pyarrow asks for its certificates' paths when it loads.
_WITHOUT_SSL = """
import sys, types
paths = types.SimpleNamespace(cafile=None, capath=None)
sys.modules["ssl"] = types.SimpleNamespace(get_default_verify_paths=lambda: paths)
"""


@dataclass(frozen=True)
class Runtime:
    include: Path
    command: Sequence[str | Path] = ()
    """Starts its Python. Empty if nothing here can run it."""
    libraries: Sequence[Path] = ()
    environment: dict[str, str] = field(default_factory=dict)
    runs_tests: bool = True


def run(*command: str | Path, **options: object) -> str:
    """Run a step quietly, and show its output only if it fails."""
    if not shutil.which(command[0]) and not str(command[0]).startswith("./"):
        sys.exit(f"{command[0]} is not installed: docs/install.md lists what this needs")
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", **options)
    if done.returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}\n{(done.stdout + done.stderr)[-6000:]}")
    return done.stdout


def aarch64(home: Path) -> Runtime:
    prefix = _conda_python(home, "linux-aarch64", "sysroot_linux-aarch64=2.28")
    _install_packages(home, TEST_PACKAGES, "manylinux_2_28_aarch64", "manylinux2014_aarch64")
    sysroot = prefix / "aarch64-conda-linux-gnu" / "sysroot"
    libraries = f"LD_LIBRARY_PATH={prefix / 'lib'}"
    command = ["qemu-aarch64", "-cpu", "cortex-a72", "-L", sysroot, "-E", libraries]
    return Runtime(prefix / f"include/python{PYTHON}", [*command, prefix / f"bin/python{PYTHON}"])


def windows(home: Path) -> Runtime:
    prefix = _conda_python(home, "win-64")
    _install_packages(home, TEST_PACKAGES, "win_amd64")
    environment = {
        "WINEPREFIX": str(home / "wine"),
        "WINEDEBUG": "-all",
        "WINEPATH": str(prefix / "Library" / "bin"),
        # Microsoft's own C runtime, which comes with this Python, and not Wine's imitation.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml=",
    }
    _once(
        home / "booted", lambda: run("wine", "winecfg", "-v", "win10", env=os.environ | environment)
    )
    libraries = [prefix / "libs" / "python3.lib"]
    return Runtime(prefix / "include", ["wine", prefix / "python.exe"], libraries, environment)


def macos(home: Path, platform: str) -> Runtime:
    return Runtime(_conda_python(home, platform, "--no-deps") / f"include/python{PYTHON}")


def musl(home: Path) -> Runtime:
    prefix = home / "python"
    _once(home / "compiled", lambda: _compile_for_musl(home, prefix))
    _install_packages(home, (), "musllinux_1_2_x86_64")
    (home / "packages" / "sitecustomize.py").write_text(_WITHOUT_SSL)
    (loader,) = (home / "sources" / "musl").rglob("libc.so")
    # The tests need SciPy, and SciPy needs ctypes, which this Python lacks.
    command = [loader, prefix / f"bin/python{PYTHON}"]
    return Runtime(prefix / f"include/python{PYTHON}", command, runs_tests=False)


def _once(mark: Path, step: Callable[[], object]) -> None:
    if not mark.exists():
        mark.parent.mkdir(parents=True, exist_ok=True)
        step()
        mark.touch()


def _conda_python(home: Path, platform: str, *others: str) -> Path:
    command = ["micromamba", "create", "--yes", "--no-pyc", "--override-channels"]
    command += ["-c", "conda-forge", "--platform", platform, "--prefix", str(home / "python")]
    _once(home / "created", lambda: run(*command, f"python={PYTHON}", *others))
    return home / "python"


def _install_packages(home: Path, others: Sequence[str], *platforms: str) -> None:
    command = [sys.executable, "-m", "pip", "install", "--no-compile", "--only-binary", ":all:"]
    command += ["--python-version", PYTHON, "--target", str(home / "packages")]
    command += [f"--platform={platform}" for platform in platforms]
    _once(home / "installed", lambda: run(*command, *PACKAGES, *others))


def _compile_for_musl(home: Path, prefix: Path) -> None:
    zlib, python = _fetch_from_debian(home / "sources")
    environment = os.environ | {"CC": "musl-gcc", "CFLAGS": "-O0 -fPIC", "PKG_CONFIG": "false"}
    run("./configure", "--static", f"--prefix={prefix}", cwd=zlib, env=environment)
    run("make", "install", cwd=zlib)
    # musl-gcc would otherwise report glibc's multiarch name, which musl's wheels do not carry.
    configure = python / "configure"
    script = configure.read_text().replace("$CC --print-multiarch", "echo x86_64-linux-musl")
    rename = "PLATFORM_TRIPLET=`echo \"$PLATFORM_TRIPLET\" | sed 's/linux-gnu/linux-musl/'`"
    configure.write_text(script.replace("linux-musl*)\n", f"linux*)\n{rename}\n"))
    flags = {"OPT": "-DNDEBUG", "CPPFLAGS": f"-I{prefix}/include", "LDFLAGS": f"-L{prefix}/lib"}
    options = [f"--prefix={prefix}", "--without-ensurepip", "--disable-test-modules"]
    run("./configure", *options, cwd=python, env=environment | flags)
    _make_python(python)


def _make_python(source: Path) -> None:
    # Python's setup.py would reach for glibc's headers, so the modules are built in instead.
    lines = (source / "Modules" / "Setup.stdlib").read_text().splitlines()
    wanted = [line for line in lines if line.partition(" ")[0] in _MUSL_MODULES.split()]
    (source / "Modules" / "Setup.local").write_text("\n".join(["*static*", *wanted, ""]))
    # The second would spend minutes on bytecode that is never used.
    for script in ("setup.py", "Lib/compileall.py"):
        (source / script).write_text("")
    run("make", "Makefile", cwd=source)
    run("make", "install", cwd=source)


def _fetch_from_debian(folder: Path) -> list[Path]:
    """Unpack musl, and return the sources of zlib and Python. The system's lists are untouched.

    NumPy's wheels need musl 1.2.4 or later, which Debian 13 has. Debian 12 has Python 3.11.
    """
    shutil.rmtree(folder, ignore_errors=True)
    for each in ("lists", "cache/archives"):
        (folder / each / "partial").mkdir(parents=True)
    mirror = run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()[0]
    lines = f"deb-src {mirror} bookworm main\ndeb {mirror} trixie main\n"
    (folder / "sources.list").write_text(lines)
    places = {"Etc::SourceList": "sources.list", "Etc::SourceParts": "none"}
    places |= {"State::Lists": "lists", "Cache": "cache"}
    apt = ["apt-get", *(f"-oDir::{key}={folder / name}" for key, name in places.items())]
    names = ("zlib", f"python{PYTHON}")
    run(*apt, "update")
    run(*apt, "download", "musl/trixie", cwd=folder)
    run("dpkg-deb", "--extract", *folder.glob("musl_*.deb"), folder / "musl")
    run(*apt, "source", "--download-only", *(f"{name}/bookworm" for name in names), cwd=folder)
    unpacked = []
    for name in names:
        (tarball,) = (p for p in folder.glob(f"{name}_*.orig.tar.*") if p.suffix != ".asc")
        with tarfile.open(tarball) as archive:
            archive.extractall(folder / name, filter="data")
        unpacked += (folder / name).iterdir()
    return unpacked
