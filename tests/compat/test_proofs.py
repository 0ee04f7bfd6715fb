"""A fast path is used only once it has given NumPy's results, and steps aside if it does not."""

import platform
import signal

import numpy as np
import pytest
from support.process import output_of

import stochsim
from stochsim._core.compat.c_samplers import GENERATOR_SAMPLERS
from stochsim._core.compat.distribution import Distribution
from stochsim._core.compat.fast_path import Proof
from stochsim._core.compat.standard import GENERATOR_STANDARDS
from stochsim._core.compat.view import Layout
from stochsim._fast_paths import GENERATOR, LEGACY, registry
from stochsim._fast_paths.proofs import call, identical


def normal_path(target, sampler="standard_normal", standard="standard_normal"):
    samplers, standards = [GENERATOR_SAMPLERS[sampler]], [GENERATOR_STANDARDS[standard]]
    return Distribution(target.layout, {"size": None}, [], samplers, standards)


def draws_numpys_values(target, size):
    drawn = target.shortcuts["standard_normal"](np.random.default_rng(1), size)
    return identical(drawn, np.random.default_rng(1).standard_normal(size))


@pytest.fixture
def target(monkeypatch):
    """An empty table of fast paths, which `show_config` reports on."""
    monkeypatch.setattr(registry, "GENERATOR", registry.Target(np.random.Generator))
    return registry.GENERATOR


@pytest.mark.skipif(
    platform.machine() not in ("x86_64", "AMD64"), reason="NumPy may use fused arithmetic"
)
def test_every_proof_passes_on_this_numpy():
    for target in GENERATOR, LEGACY:
        assert len(target.proofs) > 40
        assert [label for label, proof in target.proofs.items() if not proof.passes()] == []


def test_a_path_with_other_values_steps_aside_and_is_shown_as_off(target, capsys):
    target.add("standard_normal", normal_path(target, "standard_cauchy"), lambda: [call(3)])
    assert draws_numpys_values(target, 5)
    stochsim.show_config()
    assert "off, as they differ from this NumPy: standard_normal" in " ".join(
        capsys.readouterr().out.split()
    )


def test_a_bulk_path_that_differs_leaves_small_calls_fast(target):
    path = normal_path(target, standard="standard_exponential")
    target.add("standard_normal", path, lambda: [call(3)])
    path.bulk_proof = target.new_proof("bulk", "standard_normal", path, lambda: [call(100)])
    assert all(draws_numpys_values(target, size) for size in (5, 100, 1000))
    assert (path.proof.passes(), path.bulk_proof.passes()) == (True, False)


def test_the_same_values_with_another_final_state_fail(target):
    class Skipping(target.plain):
        def standard_normal(self, size):
            drawn = super().standard_normal(size)
            self.random()
            return drawn

    target.plain = Skipping
    target.add("standard_normal", normal_path(target), lambda: [call(3)])
    assert not target.proofs["standard_normal"].passes()


def test_a_path_that_declines_its_trials_is_not_proved(target):
    target.add("standard_normal", normal_path(target), lambda: [call(0)])
    assert not target.proofs["standard_normal"].passes()


def test_while_a_proof_runs_other_generators_get_numpys_method(target):
    path, seen = normal_path(target), []
    path.proof = Proof(lambda _: seen.append(path(np.random.default_rng(1))) or True)
    assert isinstance(path(np.random.default_rng(1)), float)
    assert seen == [NotImplemented]


def test_an_interrupted_proof_draws_nothing_and_runs_again(target):
    outcomes = iter([lambda: signal.raise_signal(signal.SIGINT), lambda: True])
    path, rng = normal_path(target), np.random.default_rng(1)
    path.proof = Proof(lambda _: next(outcomes)())
    with pytest.raises(KeyboardInterrupt):
        path(rng)
    assert path(rng) == np.random.default_rng(1).standard_normal()


def test_a_first_call_works_during_shutdown():
    code = """
        from stochsim import compat

        class Late:
            def __del__(self, rng=compat.default_rng(1), print=print):
                print(rng.integers(5, size=2).size)

        late = Late()
    """
    assert output_of(code) == "2"


def test_a_class_that_keeps_its_parts_elsewhere_has_no_layout():
    class Indirect:
        def __init__(self, bit_generator):
            self.parts = [bit_generator]

    assert not Layout(Indirect).found


def test_without_numpys_c_samplers_the_values_are_the_same():
    code = """
        import numpy as np
        np.random._generator.__file__ = "no such library"
        from stochsim import compat
        from stochsim._fast_paths import GENERATOR

        same = compat.default_rng(1).normal(size=99) == np.random.default_rng(1).normal(size=99)
        print(same.all(), GENERATOR.proofs["normal"].passes())
    """
    assert output_of(code) == "True False"
