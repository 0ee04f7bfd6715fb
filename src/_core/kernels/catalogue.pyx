"""Every kernel by name. Compiled once a CPU level."""

from cpython.pycapsule cimport PyCapsule_New

from stochsim._core.kernels.alias cimport alias
from stochsim._core.kernels.block cimport Kernel
from stochsim._core.kernels.exponential cimport exponential_inversion, exponential_ziggurat
from stochsim._core.kernels.functions cimport (
    apply_cos_turns, apply_exp, apply_gamma_log_acceptance, apply_log, apply_log1p,
    apply_rsqrt, apply_sin_turns,
)
from stochsim._core.kernels.gamma cimport gamma
from stochsim._core.kernels.integers cimport integers
from stochsim._core.kernels.narrow cimport to_8_bits, to_16_bits, to_32_bits, to_float32
from stochsim._core.kernels.normal cimport (
    normal_box_muller, normal_exponential_rejection, normal_ziggurat,
)
from stochsim._core.kernels.uniform cimport (
    random_float32, uniform, uniform_float32, uniform_from_doubles,
)


cdef object entry(Kernel kernel):
    return PyCapsule_New(<void*>kernel, NULL, NULL)


KERNELS = {
    "alias": entry(alias),
    "exponential_inversion": entry(exponential_inversion),
    "exponential_ziggurat": entry(exponential_ziggurat),
    "gamma": entry(gamma),
    "integers": entry(integers),
    "normal_box_muller": entry(normal_box_muller),
    "normal_exponential_rejection": entry(normal_exponential_rejection),
    "normal_ziggurat": entry(normal_ziggurat),
    "random_float32": entry(random_float32),
    "uniform": entry(uniform),
    "uniform_float32": entry(uniform_float32),
    "uniform_from_doubles": entry(uniform_from_doubles),

    "to_8_bits": entry(to_8_bits),
    "to_16_bits": entry(to_16_bits),
    "to_32_bits": entry(to_32_bits),
    "to_float32": entry(to_float32),

    "cos_turns": entry(apply_cos_turns),
    "exp": entry(apply_exp),
    "gamma_log_acceptance": entry(apply_gamma_log_acceptance),
    "log": entry(apply_log),
    "log1p": entry(apply_log1p),
    "rsqrt": entry(apply_rsqrt),
    "sin_turns": entry(apply_sin_turns),
}
