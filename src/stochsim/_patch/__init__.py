"""`patch` and `unpatch`: make NumPy and SciPy draw through stochsim.

No class is replaced. The methods inside them are, so `isinstance`, subclasses, pickles, existing
generators and the global stream need no special cases.

Importing this package does not import NumPy, since `profile` uses it before the program starts.
"""

from stochsim._patch._mode import Mode
from stochsim._patch._replacement import Replacement
from stochsim._patch._switch import current_mode, patch, unpatch

__all__ = ["Mode", "Replacement", "current_mode", "patch", "unpatch"]
