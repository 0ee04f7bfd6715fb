"""Check the rules of the layout that import-linter cannot see; `make lint` runs this.

- A Cython module imports only from its own folder and from the layers below it.
- A Python module whose name begins with an underscore is imported only inside its own package.
- Only `stochsim._scipy` names the attributes by which SciPy's distributions are inspected.
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# From the top down. Names on one line may not import each other. `_inputs` and `_utils` are Python.
LAYERS = [
    ["_core.compat", "_core.rvs"],
    ["_core.shortcuts"],
    ["_core.methods"],
    ["_core.samplers"],
    ["_core.tables", "_core.linalg"],
    ["_core.callbacks"],
    ["_core.driver"],
    ["_inputs", "_core.registry"],
    ["_utils", "_core.inputs", "_core.kernels"],
    ["_core.bitgen"],
    ["_core.math"],
    ["_core.simd"],
]
DEPTHS = {name: depth for depth, names in enumerate(LAYERS) for name in names}
SCIPY_ATTRIBUTES = {"ccdf", "dist", "iccdf", "icdf", "kwds", "numargs", "rvs", "xk"}
CYTHON_IMPORT = re.compile(r"^\s*(?:from|c?import) stochsim\.([\w.]+)", re.MULTILINE)


def imports_of(path: Path) -> Iterator[str]:
    """Full names: ``from a import b`` gives a.b, since b may be a module."""
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        yield from (f"stochsim.{name}" for name in CYTHON_IMPORT.findall(text))
        return
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def attributes_named(path: Path) -> set[str]:
    """As ``x.name``, or as a string for `getattr`."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    calls = [node.args for node in nodes if isinstance(node, ast.Call) and len(node.args) > 1]
    found = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    return found | {str(args[1].value) for args in calls if isinstance(args[1], ast.Constant)}


def layer_of(module: str) -> str:
    parts = module.split(".")[1:]
    return ".".join(parts[: 2 if parts[0] == "_core" else 1])


def fault(importer: str, imported: str, is_cython: bool) -> str | None:
    if not imported.startswith("stochsim."):
        return None
    parts = imported.split(".")
    for k, part in enumerate(parts):
        owner = ".".join(parts[:k])
        if re.match("_[^_]", part) and not f"{importer}.".startswith(f"{owner}."):
            return f"{part} is private to {owner}"
    own, other = layer_of(importer), layer_of(imported)
    if own == other or not (is_cython or (own in DEPTHS and other.startswith("_core"))):
        return None
    if own not in DEPTHS:
        return f"{own} is not in LAYERS"
    return None if DEPTHS.get(other, -1) > DEPTHS[own] else f"{other} is not below {own}"


def faults(source: Path) -> Iterator[str]:
    for path in sorted([*source.glob("_core/**/*.p[xy][dx]"), *source.glob("stochsim/**/*.py")]):
        parts = path.relative_to(source).with_suffix("").parts
        importer = ".".join(parts if parts[0] == "stochsim" else ("stochsim", *parts))
        for imported in dict.fromkeys(imports_of(path)):
            if reason := fault(importer, imported, path.suffix != ".py"):
                yield f"{path}: imports {imported}, but {reason}"
        if path.suffix == ".py" and layer_of(importer) != "_scipy":
            for name in sorted(attributes_named(path) & SCIPY_ATTRIBUTES):
                yield f"{path}: reads SciPy's attribute {name}, which is stochsim._scipy's job"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(__file__).parents[1] / "src")) or None)
