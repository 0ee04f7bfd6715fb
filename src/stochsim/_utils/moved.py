"""Import aliases for private modules that have moved, but that stored pickles still name.

pickle stores a function by its module and qualified name, and cloudpickle a bound method too.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec

TYPE_CHECKING = False  # `python -m stochsim run` loads this module, and `typing` is slow to import
if TYPE_CHECKING:
    from types import ModuleType
    from typing import Any

_REMOVED_MODULES = {
    f"stochsim.{package}{module}"
    for package, modules in {
        "": "_normal_method _sampler",
        "_core.methods.": "chisquare continuous counts gamma normal shuffle uniform",
        "combinatorial.": "_labels",
        "processes.": "_brownian _multilevel _process",
    }.items()
    for module in modules.split()
}
_RENAMED_CLASSES = {
    "Accepting": ("stochsim.univariate._rejection_base", "RejectionBase"),
    "Sampler": ("stochsim._base.sampler", "LibrarySampler"),
}


def former_name(name: str) -> "Any":
    """The `__getattr__` of a module that has been removed, or that a class has left."""
    if name.endswith("Methods"):  # each was a base class of Generator
        name = "Generator"
    module, name = _RENAMED_CLASSES.get(name, ("stochsim", name))
    if module == "stochsim" and (name[0] == "_" or name not in sys.modules[module].__all__):
        raise AttributeError(name)
    return getattr(import_module(module), name)


class RemovedModules:
    """A finder and loader for `sys.meta_path`. Last in that list, it sees only failed imports."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _REMOVED_MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: "ModuleType") -> None:
        vars(module)["__getattr__"] = former_name


sys.meta_path.append(RemovedModules())
