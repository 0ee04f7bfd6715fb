"""The patch of SciPy's `rvs` methods. It is the same in both modes, since they draw from NumPy."""

from __future__ import annotations

from stochsim._patch._replacement import Replacement

_replacements: list[Replacement] = []


def install() -> None:
    """`scipy.stats` must have been imported."""
    if not _replacements:
        from stochsim._scipy.fast_rvs import replacements

        _replacements.extend(
            Replacement(cls, name, ours.original, ours) for cls, name, ours in replacements()
        )
    for replacement in _replacements:
        replacement.install()


def restore() -> None:
    for replacement in _replacements:
        replacement.restore()
