"""Compiles each kernel in gaitcore_c once for every instruction set that it asks for.

A kernel asks in a comment at the top of its .pyx file:

    # simd: avx2 avx512     the builds to make on x86-64, besides the baseline
    # fma: allowed          only where the last bits of the result feed no threshold
    # inline: always        for one whose inline functions must see their constant arguments

Those builds land in avx2 and avx512 beside the kernel, and gaitcore_c picks one at import.
"""

import copy
import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("gaitcore_c")
# Cython's memoryview support is built once here instead of once in every kernel.
SHARED_MODULE = "gaitcore_c._cython_runtime"
LIMITED_API = "0x030B0000"

# The first release had these at the top of the package, so the build leaves a .pxd that forwards.
FLAT_NAMES = """
    adaptive_steps any_lanes ar1 auto_peaks auto_steps biquads clock_text counter counts decoding
    direction energy falls fixed_point gravity gravity_steps grid intensity labels lanes ledger
    limb_window outbox pace posture resample sensor shuffles stillness svm thinning transposes
"""

GNU_FLAGS = {
    "avx2": ["-mavx2", "-mfma"],
    "avx512": ["-mavx2", "-mfma", "-mavx512f", "-mavx512dq", "-mavx512bw", "-mavx512vl"],
}
MSVC_FLAGS = {"avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]}

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "cpow": True,  # or ** could go through complex numbers, which C++ will not cast
    "auto_pickle": False,
    "binding": False,
}


class BuildKernels(build_ext):
    """Adds the flags for the compiler at hand, and builds in parallel."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extension(self, extension: Extension) -> None:
        # One C file yields several objects, so each instruction set gets its own folder.
        builder, extension = copy.copy(self), copy.copy(extension)
        builder.build_temp = os.path.join(self.build_temp, extension.simd)
        if self.compiler.compiler_type == "msvc":
            extension.sources = [as_cpp(path, extension.simd) for path in extension.sources]
            flags = ["/O2", "/fp:precise", *MSVC_FLAGS.get(extension.simd, [])]
        else:
            flags = gnu_flags(extension)
        extension.extra_compile_args = flags
        build_ext.build_extension(builder, extension)

    def run(self) -> None:
        super().run()
        write_flat_declarations(Path(self.build_lib) / KERNELS)

    def copy_extensions_to_source(self) -> None:
        write_flat_declarations(KERNELS)
        for extension in self.extensions:
            Path(*extension.name.split(".")[:-1]).mkdir(exist_ok=True)
        super().copy_extensions_to_source()


def gnu_flags(extension: Extension) -> list[str]:
    flags = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-Wno-psabi"]
    flags += ["-ffp-contract=" + ("fast" if extension.fma else "off")]
    if extension.always_inline:
        flags += ["-DCYTHON_INLINE=__inline__ __attribute__((always_inline))"]
    return flags + GNU_FLAGS.get(extension.simd, [])


def as_cpp(source: str, simd: str) -> str:
    """Under MSVC lanes.h needs C++, which setuptools chooses by the suffix, whatever the flags."""
    return str(shutil.copy2(source, Path(source).with_suffix(f".{simd}.cpp")))


def module_name(source: Path) -> str:
    return ".".join(source.with_suffix("").parts)


def write_flat_declarations(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in FLAT_NAMES.split():
        (source,) = KERNELS.glob(f"*/{name}.pxd")
        (folder / source.name).write_text(f"from {module_name(source)} cimport *\n")


def header_words(module: str, key: str) -> list[str]:
    source = Path(*module.split(".")).with_suffix(".pyx")
    text = source.read_text(encoding="utf-8") if source.exists() else ""
    match = re.search(rf"^# {key}: (.+)$", text, re.MULTILINE)
    return match.group(1).split() if match else []


def targets_x86_64() -> bool:
    platform = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    return platform.endswith(("x86_64", "amd64")) and "arm64" not in platform


def kernel_extensions() -> list[Extension]:
    sources = sorted(KERNELS.glob("*/*.pyx"))
    common = {
        "include_dirs": ["."],
        "define_macros": [("Py_LIMITED_API", LIMITED_API)],
        "py_limited_api": True,
    }
    translated = cythonize(
        [Extension(module_name(path), [path.as_posix()], **common) for path in sources]
        + [Extension(SHARED_MODULE, [], **common)],
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED_MODULE,
    )
    extensions = []
    for baseline in translated:
        folder, _, module = baseline.name.rpartition(".")
        baseline.py_limited_api = True
        baseline.simd = "baseline"
        baseline.fma = header_words(baseline.name, "fma") == ["allowed"]
        baseline.always_inline = header_words(baseline.name, "inline") == ["always"]
        extensions.append(baseline)
        for simd in header_words(baseline.name, "simd") if targets_x86_64() else []:
            variant = copy.deepcopy(baseline)
            variant.name = f"{folder}.{simd}.{module}"
            variant.simd = simd
            extensions.append(variant)
    return extensions


def only_lists_sources() -> bool:
    """An sdist holds the .pyx files as they are, so translating them would waste a minute."""
    commands = set(sys.argv[1:])
    builds = any(command.startswith(("build", "bdist", "install")) for command in commands)
    return bool(commands & {"egg_info", "sdist"}) and not builds


if __name__ == "__main__":
    setup(
        ext_modules=[] if only_lists_sources() else kernel_extensions(),
        cmdclass={"build_ext": BuildKernels},
        options={"bdist_wheel": {"py_limited_api": "cp311"}},
    )
