"""Every Python example in the README, the docs and the docstrings runs and prints what it shows."""

import doctest
import inspect
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from released import interface

import lptfast

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Of every public name, with those of sub-packages and the members of classes.
DOCSTRINGS = {
    name: pkgutil.resolve_name(name).__doc__ or ""
    for name, entry in interface().items()
    if entry["is"] != "flag"
}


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


@pytest.mark.parametrize("name", [name for name, text in DOCSTRINGS.items() if ">>>" in text])
def test_docstrings(name):
    run_doctest(DOCSTRINGS[name], name)


def test_every_function_of_a_family_has_an_example():
    functions = [
        f"lptfast.{family}.{name}"
        for family in set(lptfast.__all__) - {"reference"}
        if inspect.ismodule(module := getattr(lptfast, family))
        for name in module.__all__
        if inspect.isroutine(getattr(module, name))
    ]
    assert "lptfast.dag.schedule" in functions
    assert [name for name in functions if ">>>" not in DOCSTRINGS[name]] == []


def test_the_page_of_the_command_lists_every_command():
    commands = {name.split()[1] for name in interface() if name.count(" ") == 2}
    page = (ROOT / "docs" / "command.md").read_text("utf-8")
    assert set(re.findall(r"(?m)^\| \[?`lptfast ([\w-]+)`", page)) == commands


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.skipif(sys.platform == "win32", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_commands(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for step in re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]:
        command, _, shown = step.partition("\n")
        done = subprocess.run(
            f'lptfast() {{ "{sys.executable}" -m lptfast "$@"; }}; {command}',
            shell=True, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            encoding="utf-8", check=False,
        )  # fmt: skip
        assert doctest.OutputChecker().check_output(shown, done.stdout, doctest.ELLIPSIS), (
            done.stdout
        )
