"""Cross-builds every kernel, runs it under QEMU, musl and Wine, and compares it with x86-64.

    python tests/platforms/cross.py [TARGET ...] [--tests] [--work FOLDER] [--jobs N]

The kernels and their flags come from setup.py, and the reference is the gaitcore that this Python
imports, so install the checkout first. docs/install.md lists the tools that this needs.
"""

import argparse
import os
import shutil
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import ziglang

TESTS = Path(__file__).resolve().parents[1]
sys.path[0] = str(TESTS)

from platforms import runtimes, workload  # noqa: E402
from platforms.msvc import ROOT, load_setup  # noqa: E402
from platforms.runtimes import Runtime, run  # noqa: E402

SETUP = load_setup()
# Of a column's largest value. C libraries round their sines and logarithms differently.
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Target:
    triple: str
    runtime: Callable[[Path], Runtime]
    builds: Sequence[str] = ("baseline",)
    flags: Sequence[str] = ()
    link_flags: Sequence[str] = ()
    suffix: str = ".abi3.so"


_EVERY_BUILD = ("baseline", *SETUP.GNU_FLAGS)
# Nothing here can run macOS's code, so optimising it would only take time.
_MACOS = {"flags": ["-O0"], "link_flags": ["-undefined", "dynamic_lookup"]}
TARGETS = {
    "aarch64": Target("aarch64-linux-gnu.2.17", runtimes.aarch64),
    "musl": Target("x86_64-linux-musl", runtimes.musl),
    # As MSVC sees the kernels: C++, with classes in place of vector extensions.
    "windows": Target(
        "x86_64-windows-gnu",
        runtimes.windows,
        _EVERY_BUILD,
        ["-x", "c++", "-fno-exceptions", "-DGAITCORE_REGISTER_LANES", "-DMS_WIN64", "-Werror=vla"],
        suffix=".pyd",
    ),
    "macos-arm": Target("aarch64-macos", partial(runtimes.macos, platform="osx-arm64"), **_MACOS),
    "macos-intel": Target(
        "x86_64-macos", partial(runtimes.macos, platform="osx-64"), _EVERY_BUILD, **_MACOS
    ),
}


def build(target: Target, runtime: Runtime, extensions: list, home: Path, n_jobs: int) -> int:
    """Lay the packages out under `home` as a wheel would. Zig's cache skips what is unchanged."""
    site = home / "site"
    shutil.rmtree(site, ignore_errors=True)
    built = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__", *SETUP.GNU_FLAGS)
    for package in ("gaitcore", "gaitcore_c"):
        shutil.copytree(ROOT / package, site / package, ignore=built)

    def compile_one(extension) -> None:
        module = site.joinpath(*extension.name.split("."))
        compiled = home / "objects" / f"{extension.name}.o"
        for folder in (module.parent, compiled.parent):
            folder.mkdir(exist_ok=True)
        flags = [*SETUP.gnu_flags(extension), "-fwrapv", "-DNDEBUG", "-fno-sanitize=undefined"]
        flags += [f"-D{name}={value}" for name, value in extension.define_macros]
        flags += [f"-I{folder}" for folder in (*extension.include_dirs, runtime.include)]
        driver = "c++" if "c++" in target.flags else "cc"
        (source,) = extension.sources
        zig(driver, target, "-fPIC", *flags, *target.flags, "-c", source, "-o", compiled)
        output = ["-o", module.with_name(module.name + target.suffix)]
        linked = [compiled, *runtime.libraries, *target.link_flags]
        zig("cc", target, "-shared", "-O2", *linked, *output)

    with ThreadPoolExecutor(n_jobs) as pool:
        jobs = [pool.submit(compile_one, each) for each in extensions if each.simd in target.builds]
    if failures := [str(job.exception()) for job in jobs if job.exception()]:
        sys.exit("\n".join(failures))
    return len(jobs)


def zig(driver: str, target: Target, *arguments: str | Path) -> None:
    run(Path(ziglang.__file__).with_name("zig"), driver, "-target", target.triple, *arguments)


def differences(got_path: Path, expected_path: Path) -> tuple[str, list[str]]:
    """Return a line of findings, and the arrays that differ by more than they may."""
    got, expected = _load(got_path), _load(expected_path)
    faults = [f"{name}: only one side has it" for name in sorted(got.keys() ^ expected.keys())]
    n_identical, largest, where = 0, 0.0, ""
    for name in sorted(got.keys() & expected.keys()):
        a, b = got[name], expected[name]
        is_real = a.dtype.kind == b.dtype.kind == "f"
        if np.array_equal(a, b, equal_nan=is_real):
            n_identical += 1
        elif not is_real or a.shape != b.shape or (np.isfinite(a) != np.isfinite(b)).any():
            faults.append(f"{name}: differs")
        else:
            known = np.isfinite(b)
            error = np.abs(a - b)[known].max() / max(np.abs(b[known]).max(), 1e-30)
            largest, where = max((largest, where), (error, name))
            faults += [f"{name}: off by {error:.1e}"] if error > TOLERANCE else []
    rest = f"; the largest difference is {largest:.1e}, in {where}" if where else ""
    return f"{n_identical:,} of {len(expected):,} arrays are identical{rest}", faults


def _load(path: Path) -> dict[str, np.ndarray]:
    with np.load(path) as stored:
        return {str(name): stored[f"arr_{i}"] for i, name in enumerate(stored["names"])}


def check(name: str, extensions: list, options: argparse.Namespace) -> bool:
    target, work = TARGETS[name], options.work
    home = work / name
    runtime = target.runtime(home)
    print(f"{name}: {build(target, runtime, extensions, home, options.jobs)} modules linked")
    kernels = [each.name for each in extensions if each.simd == "baseline"]
    separator = ";" if name == "windows" else ":"
    paths = separator.join(str(home / each) for each in ("site", "packages"))
    is_sound = True
    for simd in (each for each in target.builds if runtime.command and each in _paths_here()):
        here = os.environ | {"GAITCORE_SIMD": simd, "OPENBLAS_NUM_THREADS": "1"}
        there = here | runtime.environment | {"PYTHONPATH": paths}
        expected, got = work / "reference" / f"{simd}.npz", home / f"{simd}.npz"
        script = ["-P", workload.__file__, work / "reference"]
        if not expected.exists():
            run(sys.executable, *script, expected, env=here)
        run(*runtime.command, *script, got, *kernels, env=there, input="")
        line, faults = differences(got, expected)
        print(f"{name}, {simd}: {line}", *faults[:20], sep="\n  ")
        is_sound &= not faults
        if options.tests and runtime.runs_tests:
            pytest = ["-P", "-m", "pytest", "-q", "-p", "no:cacheprovider", TESTS / "kernels"]
            report = run(*runtime.command, *pytest, env=there, cwd=home, input="")
            print(f"{name}, {simd}: tests/kernels: {report.strip().splitlines()[-1]}")
    return is_sound


def _paths_here() -> Sequence[str]:
    import gaitcore_c

    return gaitcore_c.AVAILABLE_PATHS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(TARGETS)}; by default, all")
    parser.add_argument("--tests", action="store_true", help="run tests/kernels there too")
    parser.add_argument("--work", type=os.path.abspath, default=ROOT / "build" / "cross")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    if unknown := set(options.targets) - TARGETS.keys():
        parser.error(f"there is no target {min(unknown)}")
    options.work, began_s = Path(options.work), time.monotonic()
    sys.stdout.reconfigure(line_buffering=True)
    for scope in ("GLOBAL", "LOCAL"):
        os.environ[f"ZIG_{scope}_CACHE_DIR"] = str(options.work / "zig")
    os.chdir(ROOT)
    extensions = SETUP.kernel_extensions()
    shutil.rmtree(options.work / "reference", ignore_errors=True)
    workload.write_inputs(options.work / "reference")
    failed = [name for name in options.targets or TARGETS if not check(name, extensions, options)]
    print(f"{(time.monotonic() - began_s) / 60:.1f} minutes")
    sys.exit(f"These differ from x86-64: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
