from typing import final

from stochsim._core.compat.fast_path import FastPath

@final
class InPlace(FastPath): ...

@final
class Permutation(FastPath): ...

@final
class Permuted(FastPath): ...
