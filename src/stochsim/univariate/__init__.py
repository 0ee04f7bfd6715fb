"""Samplers in one dimension."""

from stochsim.univariate._alias import AliasTable

__all__ = ["AliasTable"]
