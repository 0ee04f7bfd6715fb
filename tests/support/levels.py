"""The builds of the kernels that this CPU can run."""

import contextlib

from stochsim._core.driver import dispatch

LEVELS = {name: (name, False) for name in dispatch.AVAILABLE}
if dispatch.HAS_IFMA:
    LEVELS["avx512-ifma"] = ("avx512", True)


@contextlib.contextmanager
def running(level):
    before = dispatch.current()
    dispatch.use(*LEVELS[level])
    try:
        yield
    finally:
        dispatch.use(*before)
