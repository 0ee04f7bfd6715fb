"""Compiled densities, built with the C compiler that built stochsim."""

import ctypes
import functools
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

SOURCE = """
#include <math.h>

double bell(double x) { return exp(-x * x / 2); }
double log_bell(double x) { return -x * x / 2; }
double shifted(double x, void *mean) { return bell(x - *(double *)mean); }
double bell_in(int d, double *x) { double y = 1; while (d--) y *= bell(*x++); return y; }
double shifted_in(int d, double *x, void *mean) { return d * shifted(*x, mean); }

/* NaN if the function at `check`, which is to be PyGILState_Check, says so. */
double bell_without_gil(double x, void *check) { return ((int (*)(void))check)() ? NAN : bell(x); }
"""
_NUMBER, _VECTOR = [ctypes.c_double], [ctypes.c_int, ctypes.POINTER(ctypes.c_double)]
ARGUMENTS = {
    "bell": _NUMBER,
    "log_bell": _NUMBER,
    "shifted": [*_NUMBER, ctypes.c_void_p],
    "bell_in": _VECTOR,
    "shifted_in": [*_VECTOR, ctypes.c_void_p],
    "bell_without_gil": [*_NUMBER, ctypes.c_void_p],
}


@functools.cache
def _library():
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "densities.c"), Path(folder, "densities.so")
        source.write_text(SOURCE)
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", target, "-lm"], check=True)
        return ctypes.CDLL(str(target))


def compiled(name):
    if shutil.which("cc") is None:
        pytest.skip("there is no C compiler")
    function = _library()[name]
    function.argtypes, function.restype = ARGUMENTS[name], ctypes.c_double
    return function
