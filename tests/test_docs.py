"""Every Python example in the README, the docs and the docstrings runs and prints what it shows."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

import lptfast

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_doctest(text, name):
    test = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    assert test.examples
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_sessions(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    run_doctest("\n".join(blocks(page, "pycon")), page.name)


@pytest.mark.parametrize(
    "name", [name for name in lptfast.__all__ if ">>>" in (getattr(lptfast, name).__doc__ or "")]
)
def test_docstrings(name):
    run_doctest(getattr(lptfast, name).__doc__, name)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_demo():
    output = subprocess.check_output([sys.executable, ROOT / "examples" / "deliver.py"], text=True)
    assert output.count(" Road") == 24
    assert "All back after 43.1 min" in output
