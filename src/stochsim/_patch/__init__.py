"""`patch` and `unpatch`: make NumPy and SciPy draw through stochsim."""

from stochsim._patch._switch import Mode, current_mode, patch, unpatch

__all__ = ["Mode", "current_mode", "patch", "unpatch"]
