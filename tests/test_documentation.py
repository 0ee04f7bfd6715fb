"""Docstring examples, the manual's snippets and the demonstration all run."""

import doctest
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from support.process import python

import stochsim

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SNIPPET = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def documented():
    public = {name: getattr(stochsim, name) for name in stochsim.__all__}
    public["diagnostics.check"] = stochsim.diagnostics.check
    public |= {name: getattr(stochsim.covariance, name) for name in stochsim.covariance.__all__}
    for name, member in list(public.items()):
        for base in getattr(member, "__mro__", ()):
            if base.__module__.startswith("stochsim"):
                public |= {f"{name}.{k}": v for k, v in vars(base).items() if k[0] != "_"}
    return {name: member.__doc__ for name, member in public.items() if ">>>" in member.__doc__}


@pytest.mark.parametrize("name", documented())
def test_docstring_examples(name):
    names = {"np": np, "stochsim": stochsim}
    test = doctest.DocTestParser().get_doctest(documented()[name], names, name, None, None)
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets_run_and_links_resolve(page):
    pyplot.switch_backend("agg")
    text, names = page.read_text(encoding="utf-8"), {}
    for snippet in SNIPPET.findall(text):
        exec(snippet, names)
        pyplot.close("all")
    targets = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_example_finds_the_known_price():
    lines = python(ROOT / "examples" / "asian_option.py").stdout.splitlines()
    rows = [line.split() for line in lines if line.startswith(("exact", "numpy", "stochsim "))]
    exact = float(rows[0][1])
    assert [row[0] for row in rows[:3]] == ["exact", "numpy", "stochsim"]
    for _, estimate, _, standard_error, *_ in rows[1:3]:
        assert abs(float(estimate) - exact) < 5 * float(standard_error) < 0.1


def test_the_module_prints_a_speed_table():
    shown = python("-m", "stochsim").stdout
    assert "CPU level" in shown
    assert re.search(r"standard_normal\(n\) +[\d.]+ +[\d.]+ +[\d.]+x", shown)
