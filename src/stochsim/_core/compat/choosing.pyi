from typing import final

from stochsim._core.compat.fast_path import FastPath

@final
class Choice(FastPath): ...
