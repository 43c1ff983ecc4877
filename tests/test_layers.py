"""Imports point one way, from the command down to the kernels."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "lptfast"
ENTRIES = {path.name.partition(".")[0] for path in PACKAGE.iterdir()} - {"__pycache__", "py"}
FAMILIES = {name for name in ENTRIES if not name.startswith("_")} - {"reference"}

# From the bottom up. A part may import from itself and from lower layers.
LAYERS = [
    {"_kernel", "_migrations"},
    {"_model"},
    {"_lpt", "_batch", "_online", "_files", "_views"},
    {"_solver"},
    {*FAMILIES, "_sharding"},
    {"reference"},
    {"__init__"},
    {"_cli"},
    {"__main__"},
]
HEIGHT = {part: height for height, layer in enumerate(LAYERS) for part in layer}
# The same within the two large parts.
LEVELS = {
    "_files": ["sources", "save", "cells", "tables", "columns", "formats", "reports", "readers"],
    "_solver": [
        "base",
        "highs",
        "lp",
        "classic",
        "search",
        "constrained",
        "contiguous",
        "setups",
        "packing",
        "solve",
    ],
}
# `Schedule.plot` and `Schedule._repr_html_` import these when they are called.
ON_USE = {("_model.schedule", "_views.chart"), ("_model.schedule", "_views.html")}


def module_of(path):
    name = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
    return name.removesuffix(".__init__")


def part_of(module):
    return "_kernel" if module == "_envelope" else module.partition(".")[0]


SOURCES = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyi", ".pyx", ".pxd")]
MODULES = set(map(module_of, SOURCES))


def imports(path):
    """Every import and cimport of the package's own modules, in functions and for types too."""
    text = re.sub(r'(?s)""".*?"""', "", path.read_text("utf-8"))
    yield from re.findall(r"(?m)^\s*c?import lptfast\.([\w.]+)", text)
    for module, names in re.findall(r"from lptfast\.?([\w.]*) c?import (\([^)]*\)|.*)", text):
        for name in re.findall(r"\w+", names):
            inner = f"{module}.{name}".lstrip(".")
            yield inner if inner in MODULES else module or "__init__"


EDGES = {(module_of(path), target) for path in SOURCES for target in imports(path)}


def test_every_part_has_a_layer():
    assert set(map(part_of, ENTRIES)) == set(HEIGHT)
    assert len([path for path in PACKAGE.iterdir() if path.suffix != ".so"]) <= 29  # and a cache


def test_imports_go_down():
    upward = {
        (source, target)
        for source, target in EDGES
        if part_of(source) != part_of(target) and HEIGHT[part_of(source)] <= HEIGHT[part_of(target)]
    }
    assert upward == ON_USE


@pytest.mark.parametrize("part", LEVELS)
def test_imports_go_down_within_a_part(part):
    def level(module):
        return module.split(".")[1]

    assert {level(m) for m in MODULES if m.startswith(f"{part}.")} == set(LEVELS[part])
    assert len([path for path in (PACKAGE / part).iterdir() if path.name != "__pycache__"]) <= 14
    height = LEVELS[part].index
    inside = [edge for edge in EDGES if all(m.startswith(f"{part}.") for m in edge)]
    assert [(a, b) for a, b in inside if height(level(a)) < height(level(b))] == []


def test_no_modules_import_each_other():
    order = TopologicalSorter()
    for source, target in EDGES - ON_USE:
        order.add(source, *{target} - {source})
    modules = list(order.static_order())
    assert modules.index("_kernel.sort") < modules.index("_lpt") < modules.index("_cli.main")


def test_the_model_and_the_views_name_no_family():
    family = re.compile(rf"\b({'|'.join(FAMILIES)})\b")
    shared = [path for path in SOURCES if part_of(module_of(path)) in ("_model", "_views")]
    assert [path.name for path in shared if family.search(path.read_text("utf-8"))] == []
