"""Build with: python setup.py build_ext --inplace"""

from Cython.Build import cythonize
from setuptools import Extension, setup

import gaitcore

include = gaitcore.get_include()
extension = Extension("shake", ["shake.pyx"], include_dirs=[include])
setup(ext_modules=cythonize([extension], include_path=[include], language_level=3))
