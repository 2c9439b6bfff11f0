"""Build with: python setup.py build_ext --inplace"""

from Cython.Build import cythonize
from setuptools import Extension, setup

import gaitcore

include = gaitcore.get_include()
extensions = [Extension(n, [f"{n}.pyx"], include_dirs=[include]) for n in ("pedometer", "shake")]
setup(ext_modules=cythonize(extensions, include_path=[include], language_level=3))
