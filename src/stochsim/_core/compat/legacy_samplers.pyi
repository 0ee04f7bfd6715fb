from stochsim._core.compat.c_samplers import Sampler

LEGACY_SAMPLERS: dict[str, Sampler]
