"""What can be checked of other platforms' builds without their compilers. See also cross.py."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from platforms.msvc import msvc_arguments
from setuptools import Extension
from support import ROOT

import gaitcore_c


@pytest.mark.parametrize(("simd", "arch"), [("baseline", []), ("avx2", ["/arch:AVX2"])])
def test_msvc_is_told_to_compile_cpp(simd, arch, tmp_path):
    (tmp_path / "svm.c").write_text("kernel")
    extension = Extension("gaitcore_c.signal.svm", [str(tmp_path / "svm.c")])
    extension.simd, extension.fma = simd, False
    arguments = msvc_arguments(extension, tmp_path)
    (source,) = (each for each in arguments if each.startswith(("/Tc", "/Tp")))
    assert source.startswith("/Tp") and Path(source[3:]).read_text() == "kernel"
    assert [each for each in arguments if each.startswith("/arch")] == arch

    # Clang reads the same command line as MSVC does, and can say what it makes of it.
    if shutil.which("clang") and sys.platform == "linux":
        command = ["clang", "--driver-mode=cl", "--target=x86_64-pc-windows-msvc", "-###"]
        plan = subprocess.run([*command, *arguments], capture_output=True, text=True).stderr
        assert '"-x" "c++"' in plan and ('"haswell"' in plan) == bool(arch), plan


@pytest.mark.skipif(sys.platform == "win32" or not shutil.which("c++"), reason="needs GCC or Clang")
@pytest.mark.parametrize("form", ["GNU", "REGISTER", "PLAIN"])
def test_each_form_of_the_vectors_equals_scalar_arithmetic(form, tmp_path):
    flags = ["-std=c++14", "-ffp-contract=off", "-Wno-psabi", f"-DGAITCORE_{form}_LANES"]
    wide = "avx2" in gaitcore_c.AVAILABLE_PATHS and form != "PLAIN"
    for simd in ([], ["-mavx2", "-mfma"]) if wide else ([],):
        source, program = Path(__file__).with_name("lanes_check.c"), tmp_path / "check"
        command = ["c++", "-x", "c++", *flags, *simd, f"-I{ROOT}", source, "-o", program]
        subprocess.run(command, check=True)
        run = subprocess.run([program], capture_output=True, text=True)
        assert (run.returncode, run.stdout) == (0, "")
