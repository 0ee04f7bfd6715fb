"""Compiled densities and coefficients, built with the C compiler that built stochsim."""

import ctypes
import functools
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

SOURCE = """
#include <math.h>
#include <string.h>

double bell(double x) { return exp(-x * x / 2); }
double log_bell(double x) { return -x * x / 2; }
double shifted(double x, void *mean) { return bell(x - *(double *)mean); }
double bell_in(int d, double *x) { double y = 1; while (d--) y *= bell(*x++); return y; }
double shifted_in(int d, double *x, void *mean) { return d * shifted(*x, mean); }

/* NaN if the function at `check`, which is to be PyGILState_Check, says so. */
double bell_without_gil(double x, void *check) { return ((int (*)(void))check)() ? NAN : bell(x); }

double growth(double x, double t) { return 0.05 * x; }
double swing(double x, double t) { return 0.2 * x; }
double swing_slope(double x, double t) { return 0.2; }
double pulled(double x, double t, void *to) { return t * (*(double *)to - x); }
double pulled_pair(int n, double *p) { return p[1] * (n - p[0]); }
double growth_without_gil(double x, double t, void *check) { return bell_without_gil(0, check); }
void turning(double *x, double t, double *out) { out[0] = -x[1] * t, out[1] = x[0]; }
void mixing(double *x, double t, double *out) { out[0] = x[0], out[2] = 2 * x[0], out[4] = x[1]; }

#define ON_BLOCK(name, each) \\
    void name(int n, double *x, double t, double *out) { for (int i = 0; i < n; i++) each; }
ON_BLOCK(growths, out[i] = 0.05 * x[i])
ON_BLOCK(swings, out[i] = 0.2 * x[i])
ON_BLOCK(turnings, turning(x + 2 * i, t, out + 2 * i))
ON_BLOCK(mixings, mixing(x + 2 * i, t, memset(out + 6 * i, 0, 48)))
ON_BLOCK(first_only, turning(x, t, out))
void pulls(int n, double *x, double t, double *out, void *to) {
    while (n--) out[n] = pulled(x[n], t, to);
}
"""
_NUMBER, _VECTOR = [ctypes.c_double], [ctypes.c_int, ctypes.POINTER(ctypes.c_double)]
_STATE = (_VECTOR[1], *_NUMBER, _VECTOR[1])
_WRITING = {
    **dict.fromkeys(["turning", "mixing"], _STATE),
    **dict.fromkeys(
        ["growths", "swings", "turnings", "mixings", "first_only"], (ctypes.c_int, *_STATE)
    ),
    "pulls": (ctypes.c_int, *_STATE, ctypes.c_void_p),
}
ARGUMENTS = {
    "bell": _NUMBER,
    "log_bell": _NUMBER,
    "shifted": [*_NUMBER, ctypes.c_void_p],
    "bell_in": _VECTOR,
    "shifted_in": [*_VECTOR, ctypes.c_void_p],
    "bell_without_gil": [*_NUMBER, ctypes.c_void_p],
    **dict.fromkeys(["growth", "swing", "swing_slope"], _NUMBER * 2),
    **dict.fromkeys(["pulled", "growth_without_gil"], (*_NUMBER * 2, ctypes.c_void_p)),
    "pulled_pair": _VECTOR,
    **_WRITING,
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
    function.argtypes = ARGUMENTS[name]
    function.restype = None if name in _WRITING else ctypes.c_double
    return function
