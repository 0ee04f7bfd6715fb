"""NumPy's two classes, each with its own methods and the fast paths that have been added to it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from numpy.random._generator import Generator
from numpy.random.mtrand import RandomState

from stochsim._core.compat.fast_path import FastPath, Proof
from stochsim._core.compat.view import Layout
from stochsim._core.shortcuts.shortcut import Shortcut
from stochsim._fast_paths.proofs import Call, agrees

Trials = Callable[[], Iterable[Call]]


class Target:
    """One of NumPy's classes. It must be unpatched when this is made."""

    def __init__(self, cls: type, composites: Iterable[str] = ()) -> None:
        self.cls = cls
        # The methods that draw by calling others on `self`, which a subclass may override.
        self.composites = frozenset(composites)
        self.layout = Layout(cls)
        self.originals: dict[str, Any] = {
            name: method
            for name, method in vars(cls).items()
            if name[0] != "_" and callable(method)
        }
        # NumPy's methods call one another, and here they find the originals whatever is patched.
        self.plain = type(cls.__name__, (cls,), {"__slots__": (), **self.originals})
        self.shortcuts: dict[str, Shortcut] = {}
        self.proofs: dict[str, Proof] = {}

    def add(self, name: str, path: FastPath, trials: Trials, needs: str | None = None) -> None:
        """Put `path` before the method `name`, if it gives NumPy's results for `trials()`.

        `needs` is the label of another proof that must pass too.
        """
        path.composite = name in self.composites
        path.proof = self.new_proof(name, name, path, trials, needs)
        self.shortcuts[name] = Shortcut(self.originals[name], path)

    def new_proof(
        self, label: str, name: str, path: FastPath, trials: Trials, needs: str | None = None
    ) -> Proof:
        """A proof that has yet to run. `label` names it in `show_config`."""

        def check(proof: Proof) -> bool:
            if needs and not self.proofs[needs].passes():
                return False
            return agrees(proof, path, self.cls, self.plain, name, list(trials()))

        self.proofs[label] = Proof(check)
        return self.proofs[label]


_COMPOSITES = "bytes", "choice", "multivariate_normal", "permutation"
GENERATOR = Target(Generator, [*_COMPOSITES, "permuted"])
LEGACY = Target(RandomState, [*_COMPOSITES, "rand", "randn", "random", "random_integers"])


def status() -> dict[str, str]:
    """Rows for `show_config`. This runs every proof."""
    rows = {}
    for target in GENERATOR, LEGACY:
        on = [label for label, proof in target.proofs.items() if proof.passes()]
        off = [label for label in target.proofs if label not in on]
        row = f"same-value fast paths on: {', '.join(sorted(on)) or 'none'}"
        if off:
            row += f"; off, as they differ from this NumPy: {', '.join(sorted(off))}"
        rows[target.cls.__name__] = row
    return rows
