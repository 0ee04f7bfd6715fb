"""Build the manual's site, with warnings as errors. The argument is the folder for it.

The pages are laid out as in the repository, so that their links work in both. The README becomes
the front page, and its table of pages the navigation. The reference lists what `__all__` does.
"""

import importlib
import inspect
import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
# The title of each part of the reference, the package that has its names, and their public path.
PARTS = [
    ("Generator", "stochsim", "stochsim"),
    ("One dimension", "stochsim.univariate", "stochsim"),
    ("Vectors", "stochsim.multivariate", "stochsim"),
    ("Processes", "stochsim.processes", "stochsim"),
    ("Covariances", "stochsim.covariance", "stochsim.covariance"),
    ("Patterns", "stochsim.patterns", "stochsim"),
    ("Subsets", "stochsim.combinatorial", "stochsim"),
    ("Diagnostics", "stochsim.diagnostics", "stochsim.diagnostics"),
    ("Legacy functions", "stochsim.random", "stochsim.random"),
    ("Dask", "stochsim.dask", "stochsim.dask"),
    ("Compiled code", "stochsim.capi", "stochsim.capi"),
]


def arguments_of_an_example(_settings: object, _variables: object) -> list[str]:
    return ["--plot"]


def own_names(package: str) -> list[str]:
    """Classes and functions, apart from those that another part has."""
    module = importlib.import_module(package)
    names = getattr(module, "__all__", [name for name in vars(module) if name[0] != "_"])
    members = {name: getattr(module, name) for name in names}
    if package == "stochsim":
        others = {name for _, part, _ in PARTS[1:] for name in own_names(part)}
        others -= {"Generator", "default_rng"}
        return [name for name in names if callable(members[name]) and name not in others]
    elsewhere = {getattr(sys.modules["stochsim"], name) for name in ("Generator", "default_rng")}
    return [
        name
        for name, member in members.items()
        if (inspect.isclass(member) or inspect.isfunction(member))
        and member.__module__.startswith("stochsim")
        and member not in elsewhere
    ]


def reference_page(title: str, package: str, path: str) -> str:
    names, module = own_names(package), importlib.import_module(path)
    lines = [title, "=" * len(title), "", f".. currentmodule:: {path}", ""]
    if path != "stochsim":
        lines += [f".. automodule:: {path}", ""]
    lines += [".. autosummary::", "   :nosignatures:", "", *(f"   {name}" for name in names), ""]
    for name in names:
        if inspect.isclass(getattr(module, name)):
            lines += [f".. autoclass:: {name}", "   :members:", "   :inherited-members:", ""]
        else:
            lines += [f".. autofunction:: {name}", ""]
    return "\n".join(lines)


def contents(caption: str, pages: list[str]) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def lay_out(source: Path) -> None:
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ROOT / "docs", source / "docs")
    shutil.copytree(ROOT / "examples", source / "programs")
    for name in ("CHANGELOG.md", "LICENSE", "docs/conf.py"):
        shutil.copy(ROOT / name, source)
    (source / "reference").mkdir()
    reference = [f"reference/{package}" for _, package, _ in PARTS]
    for page, part in zip(reference, PARTS, strict=True):
        (source / f"{page}.rst").write_text(reference_page(*part), encoding="utf-8")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    manual = re.findall(r"^\| \[.*?\]\((docs/.*?)\.md\)", readme, re.MULTILINE)
    navigation = contents("Manual", [*manual, "examples/index", "CHANGELOG"])
    front = readme.replace("](examples)", "](examples/index.rst)")
    front += navigation + contents("Reference", reference)
    (source / "index.md").write_text(front, encoding="utf-8")


if __name__ == "__main__":
    from sphinx.cmd.build import build_main

    site = Path(sys.argv[1])
    source = site.with_name(f"{site.name}-source")
    lay_out(source)
    sys.exit(build_main(["--fail-on-warning", "--fresh-env", "--quiet", str(source), str(site)]))
