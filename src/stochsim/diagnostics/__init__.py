"""Checking a sampler against the law that it should have."""

from stochsim.diagnostics._check import check
from stochsim.diagnostics._report import Report

__all__ = ["Report", "check"]
