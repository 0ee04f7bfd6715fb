"""The manual's examples and docstrings run, its links resolve, and its guides keep their form."""

import doctest
import re
import shlex
import textwrap
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from support.process import python

import stochsim

ROOT = Path(__file__).parents[2]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *MANUAL]
SNIPPET = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
# What a newcomer types into the site's search box.
SEARCH_TERMS = (
    "anisotropy, antithetic, bootstrap, common random numbers, conditional simulation, copula,"
    " cross-validation, cryptographic, Gibbs sampling, GPU, importance sampling, kriging, MCMC,"
    " Monte Carlo, ordinary kriging, parallel, permutation test, quasi-Monte Carlo, random field,"
    " rejection sampling, reproducibility, reservoir sampling, universal kriging, variogram"
)
FILE_NAME = re.compile(r"# (\w+\.pyx?)\n")


def documented():
    """The public docstrings that have examples, by name."""
    public = {name: getattr(stochsim, name) for name in stochsim.__all__}
    public["diagnostics.check"] = stochsim.diagnostics.check
    public |= {"capi": stochsim.capi, "capi.alias_of": stochsim.capi.alias_of}
    public["random.RandomState"] = stochsim.random.RandomState
    public["compat"] = stochsim.compat
    for name in "Generator", "RandomState", "default_rng":
        public[f"compat.{name}"] = getattr(stochsim.compat, name)
    for module in (stochsim.covariance, stochsim.dask):
        public |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    for name, member in list(public.items()):
        # The methods of compat's classes have NumPy's docstrings.
        for base in () if name.startswith("compat") else getattr(member, "__mro__", ()):
            if base.__module__.startswith("stochsim"):
                public |= {f"{name}.{k}": v for k, v in vars(base).items() if k[0] != "_"}
    return {name: member.__doc__ for name, member in public.items() if ">>>" in member.__doc__}


@pytest.mark.parametrize("name", documented())
def test_docstring_examples(name):
    names = {"np": np, "stochsim": stochsim}
    test = doctest.DocTestParser().get_doctest(documented()[name], names, name, None, None)
    assert doctest.DocTestRunner().run(test).failed == 0


def run_command(line, folder):
    """Run a Python command. A make target only has to exist, since make is running this test."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "python":
        python(*arguments, cwd=folder)
    elif program == "make":
        assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text()
    else:
        assert [program, *arguments] == ["pip", "install", "."]


def assert_quoted(excerpt):
    """Check that a snippet which cannot run is copied from the source."""
    sources = [*(ROOT / "src").rglob("*.p[yx][xd]"), ROOT / "tests" / "support" / "cases.py"]
    lines = {line.strip() for path in sources for line in path.read_text("utf-8").splitlines()}
    assert {line.strip() for line in excerpt.splitlines()} <= lines


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def prose(page):
    return SNIPPET.sub("", page.read_text("utf-8"))


def anchors(page):
    """The anchors that both GitHub and the site give a page's headings."""
    headings = re.findall(r"^#{1,3} (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_snippets_run(page, tmp_path):
    """A snippet that begins with `# name.py` is saved as that file, for later commands."""
    pyplot.switch_backend("agg")
    text, names = page.read_text(encoding="utf-8"), {}
    for _, language, indented in SNIPPET.findall(text):
        snippet = textwrap.dedent(indented)
        if named := FILE_NAME.match(snippet):
            (tmp_path / named[1]).write_text(snippet)
        elif language == "python":
            exec(snippet, names)
            pyplot.close("all")
        elif language == "sh":
            for line in snippet.splitlines():
                run_command(line, tmp_path)
        elif language != "text":  # which marks a program's output
            assert_quoted(snippet)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_resolve(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", PAGES[0].read_text("utf-8"), re.MULTILINE)
    assert {ROOT / path for path in listed} == set(MANUAL)


@pytest.mark.parametrize("page", sorted((ROOT / "docs/guides").glob("*.md")), ids=name_of)
def test_a_guide_opens_with_an_example_and_ends_with_its_limits(page):
    opening, *sections = page.read_text("utf-8").split("\n## ")
    assert "```python" in opening
    assert sections[-1].startswith("Limits\n")


def test_the_manual_has_the_words_that_people_search_for():
    text = " ".join(word for page in MANUAL for word in prose(page).lower().split())
    assert [term for term in SEARCH_TERMS.split(", ") if term.lower() not in text] == []


def test_every_picture_is_shown():
    shown = re.findall(r"\]\(\.\./gallery/(.*?)\)", "".join(map(prose, MANUAL)))
    assert set(shown) == {path.name for path in (ROOT / "docs/gallery").iterdir()}


def test_the_module_prints_a_speed_table():
    shown = python("-m", "stochsim").stdout
    assert "CPU level" in shown
    assert re.search(r"standard_normal\(n\) +[\d.]+( +[\d.]+ +[\d.]+x){2}", shown)
