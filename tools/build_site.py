"""Build the manual's site, with warnings as errors. The argument is the folder for it.

The pages are laid out as in the repository, so that their links work in both. The README becomes
the front page, and its table of pages the navigation. The API pages follow `__all__`.
"""

import importlib
import inspect
import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Each API page's title, the package that defines its names, and their public module.
API_PAGES = [
    ("Generator, Sampler and patch", "stochsim", "stochsim"),
    ("Univariate samplers", "stochsim.univariate", "stochsim"),
    ("Multivariate samplers", "stochsim.multivariate", "stochsim"),
    ("Processes", "stochsim.processes", "stochsim"),
    ("Covariances", "stochsim.covariance", "stochsim.covariance"),
    ("Point processes", "stochsim.patterns", "stochsim"),
    ("Permutations and subsets", "stochsim.combinatorial", "stochsim"),
    ("Diagnostics", "stochsim.diagnostics", "stochsim.diagnostics"),
    ("NumPy's own values", "stochsim.compat", "stochsim.compat"),
    ("Legacy functions", "stochsim.random", "stochsim.random"),
    ("Dask", "stochsim.dask", "stochsim.dask"),
    ("Compiled code", "stochsim.capi", "stochsim.capi"),
]
# Pages that the navigation adds to the README's, by part.
SITE_ONLY = {"Guides": ["examples/index"], "Reference": ["api/index", "CHANGELOG"]}


def arguments_of_an_example(_settings: object, _variables: object) -> list[str]:
    return ["--plot"]


def own_names(package: str) -> list[str]:
    """The package's public classes and functions, except those on another API page."""
    module = importlib.import_module(package)
    names = getattr(module, "__all__", [name for name in vars(module) if name[0] != "_"])
    members = {name: getattr(module, name) for name in names}
    if package == "stochsim":
        others = {name for _, part, _ in API_PAGES[1:] for name in own_names(part)}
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


def api_page(title: str, package: str, path: str) -> str:
    names, module = own_names(package), importlib.import_module(path)
    lines = [title, "=" * len(title), "", f".. currentmodule:: {path}", ""]
    if path != "stochsim":
        lines += [f".. automodule:: {path}", ""]
    lines += [".. autosummary::", "   :nosignatures:", "", *(f"   {name}" for name in names), ""]
    # The methods of compat's classes are documented by NumPy.
    members = [] if package == "stochsim.compat" else ["   :members:", "   :inherited-members:"]
    for name in names:
        if inspect.isclass(getattr(module, name)):
            lines += [f".. autoclass:: {name}", *members, ""]
        else:
            lines += [f".. autofunction:: {name}", ""]
    return "\n".join(lines)


def toctree(pages: list[str], *options: str) -> str:
    return "\n".join(["", "```{toctree}", *options, *pages, "```", ""])


def navigation(readme: str) -> str:
    """One table of contents for each bold heading in the README's table of pages."""
    _, *parts = re.split(r"^\| \*\*(.*?)\*\*", readme, flags=re.MULTILINE)
    trees = []
    for caption, rows in zip(parts[::2], parts[1::2], strict=True):
        links = re.findall(r"^\| \[(.*?)\]\((.*?)\.md\)", rows, re.MULTILINE)
        pages = [f"{title} <{path}>" for title, path in links] + SITE_ONLY.get(caption, [])
        trees.append(toctree(pages, ":hidden:", f":caption: {caption}"))
    return "".join(trees)


def lay_out(source: Path) -> None:
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ROOT / "docs", source / "docs")
    shutil.copytree(ROOT / "examples", source / "programs")
    for name in ("CHANGELOG.md", "LICENSE", "docs/conf.py"):
        shutil.copy(ROOT / name, source)
    (source / "api").mkdir()
    for title, package, path in API_PAGES:
        (source / f"api/{package}.rst").write_text(api_page(title, package, path), "utf-8")
    packages = [package for _, package, _ in API_PAGES]
    (source / "api/index.md").write_text("# API\n" + toctree(packages, ":maxdepth: 2"), "utf-8")
    readme = (ROOT / "README.md").read_text("utf-8")
    front = readme.replace("](examples)", "](examples/index.rst)") + navigation(readme)
    (source / "index.md").write_text(front, "utf-8")


if __name__ == "__main__":
    from sphinx.cmd.build import build_main

    site = Path(sys.argv[1])
    source = site.with_name(f"{site.name}-source")
    lay_out(source)
    sys.exit(build_main(["--fail-on-warning", "--fresh-env", "--quiet", str(source), str(site)]))
