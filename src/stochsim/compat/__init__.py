"""A faster `numpy.random` with NumPy's own values: ``from stochsim import compat as random``.

Every seed gives the values and the states that the installed NumPy gives. The legacy functions
draw from NumPy's own global stream, so `seed` also seeds SciPy and other libraries.
`stochsim.patch` puts the same fast paths behind `numpy.random` itself.

Examples
--------
>>> ours = stochsim.compat.default_rng(1).normal(size=1000)
>>> np.array_equal(ours, np.random.default_rng(1).normal(size=1000))
True
"""

import sys

from numpy.random import MT19937, PCG64, PCG64DXSM, SFC64, BitGenerator, Philox, SeedSequence
from numpy.random import bit_generator as bit_generator

from stochsim.compat import mtrand as mtrand
from stochsim.compat._classes import Generator, default_rng
from stochsim.compat.mtrand import *  # noqa: F403

sys.modules[f"{__name__}.bit_generator"] = bit_generator  # so that names can be imported from it

__all__ = [
    "MT19937",
    "PCG64",
    "PCG64DXSM",
    "SFC64",
    "BitGenerator",
    "Generator",
    "Philox",
    "SeedSequence",
    "default_rng",
]
__all__ += mtrand.__all__  # type: ignore[attr-defined]
