"""Which tests must be in one shard: by ``--lpt-group``, and by the marks of other plugins.

Marks count whether or not their plugin is loaded, so that this cannot make runners disagree.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import pytest

_MARKS = frozenset(["dependency", "order", "xdist_group"])
_CALLS_DEPENDS = "calls depends"  # stands for a mark on each test of such a module


def name_of(item: pytest.Item) -> str:
    """Its node id, without the ``@group`` that xdist's ``--dist loadgroup`` appends."""
    name = item.nodeid
    if "@" not in name:
        return name
    groups = [_xdist_group(mark) for mark in item.iter_markers("xdist_group")]
    for suffix in ["_".join(sorted(set(groups))), groups[0]] if groups else []:
        if name.endswith(f"@{suffix}"):
            return name.removesuffix(f"@{suffix}")
    return name


def _xdist_group(mark: Any) -> str:
    return str(mark.args[0] if mark.args else mark.kwargs.get("name", "default"))


def groups_of(items: Sequence[pytest.Item], names: list[str], unit: str) -> list[str] | None:
    """A label for each test, or None if each stands alone."""
    labels = None
    if unit == "file":
        labels = [name.partition("::")[0] for name in names]
    elif unit == "class":
        labels = [_outermost_class(item) or name for item, name in zip(items, names, strict=True)]
    if not (ties := list(_ties(items, names))):
        return labels
    labels, leaders = labels or names, dict[str, str]()

    def leader(label: str) -> str:
        while (above := leaders.get(label, label)) != label:
            leaders[label] = label = leaders.get(above, above)
        return label

    for tied in ties:
        roots = {leader(labels[i]) for i in tied}
        leaders |= dict.fromkeys(roots, min(roots))
    return list(map(leader, labels))


def _outermost_class(item: pytest.Item) -> str | None:
    return next((node.nodeid for node in item.listchain() if isinstance(node, pytest.Class)), None)


def _ties(items: Sequence[pytest.Item], names: list[str]) -> Iterator[list[int]]:
    """Lists of tests, by index."""

    @cache
    def inherits(parent: Any) -> bool:
        return any(map(_is_tie, parent.iter_markers())) or _calls_depends(parent)

    marked = [
        i
        for i, item in enumerate(items)
        if inherits(item.parent) or any(map(_is_tie, item.own_markers))
    ]
    if not marked:
        return
    finder, shared = _Finder(items, names), defaultdict[object, list[int]](list)
    for i in marked:
        item = items[i]
        for mark in item.iter_markers("xdist_group"):
            shared[_xdist_group(mark)].append(i)
        if any(map(_is_unordered, item.iter_markers("parametrize"))):
            shared[item.parent, getattr(item, "originalname", None)].append(i)
        if _calls_depends(item.parent):
            shared[_CALLS_DEPENDS, names[i].partition("::")[0]].append(i)
        if (own := item.get_closest_marker("dependency")) is not None:
            for label in _listed(own, "depends"):
                yield [i, *finder.dependencies(item, label, own.kwargs.get("scope", "module"))]
        for mark in item.iter_markers("order"):
            for label in _listed(mark, "before") + _listed(mark, "after"):
                yield [i, *finder.neighbours(names[i], label)]
    yield from shared.values()


def _is_tie(mark: Any) -> bool:
    return mark.name in _MARKS or (mark.name == "parametrize" and _is_unordered(mark))


def _is_unordered(mark: Any) -> bool:
    """Cases from a set get ids by their position, and so may mean others on each runner."""
    values = mark.args[1] if len(mark.args) > 1 else mark.kwargs.get("argvalues")
    if type(values) not in (set, frozenset):
        return False
    return "ids" in mark.kwargs or not set(map(type, values)) <= {str, int}  # which ids show


def _calls_depends(node: Any) -> bool:
    """Whether its module has pytest-dependency's `depends`, whose arguments only a run shows."""
    module = node.getparent(pytest.Module)
    names = vars(module._obj) if getattr(module, "_obj", None) is not None else {}
    return getattr(names.get("depends"), "__module__", None) == "pytest_dependency"


def _listed(mark: Any, keyword: str) -> list[str]:
    if isinstance(labels := mark.kwargs.get(keyword), Iterator):  # its plugin must find it unused
        labels = mark.kwargs[keyword] = list(labels)
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        return [labels] if isinstance(labels, str) else []
    return list(map(str, labels))


_SCOPES: dict[str, Any] = {
    "package": pytest.Package,
    "module": pytest.Module,
    "class": pytest.Class,
}


def _dependency_key(item: pytest.Item, scope: str, label: str | None = None) -> object:
    """Where pytest-dependency looks a label up; or, without one, where it registers the test."""
    if label is None:
        mark = item.get_closest_marker("dependency")
        skipped = {"module": 1, "class": 2}.get(scope, 0)
        label = (mark and mark.kwargs.get("name")) or name_of(item).split("::", skipped)[-1]
    node = item.getparent(_SCOPES[scope]) if scope in _SCOPES else None
    return scope, node and node.nodeid, str(label)


def is_missing_dependency(item: pytest.Item, label: str, others: Sequence[pytest.Item]) -> bool:
    """Whether the label means one of the `others`, and no test of this run, in any scope."""
    scopes = ["session", *_SCOPES]
    wanted = {_dependency_key(item, scope, label) for scope in scopes}

    def among(tests: Sequence[pytest.Item]) -> bool:
        likely = (t for t in tests if label in t.nodeid or t.get_closest_marker("dependency"))
        return any(_dependency_key(test, scope) in wanted for test in likely for scope in scopes)

    return not among(item.session.items) and among(others)


class _Finder:
    """The tests that a label in a mark means."""

    def __init__(self, items: Sequence[pytest.Item], names: list[str]) -> None:
        self.items, self.names = items, names
        self.by_scope: dict[str, dict[object, list[int]]] = {}
        self.by_last_word: dict[str, list[tuple[str, int]]] = defaultdict(list)

    def dependencies(self, item: pytest.Item, label: str, scope: str) -> list[int]:
        if scope not in self.by_scope:
            self.by_scope[scope] = defaultdict(list)
            for i, other in enumerate(self.items):
                self.by_scope[scope][_dependency_key(other, scope)].append(i)
        return self.by_scope[scope][_dependency_key(item, scope, label)]

    def neighbours(self, name: str, label: str) -> list[int]:
        """For pytest-order, a label ends the path of a test or class; the rest begins `name`."""
        if not self.by_last_word:
            for i, other in enumerate(self.names):
                plain = other.rpartition("[")[0] if other.endswith("]") else other
                for path in {other, plain, other.partition("[")[0].rpartition("::")[0]}:
                    self.by_last_word[_last_word(path)].append((path, i))
        return [
            i
            for path, i in self.by_last_word.get(_last_word(label), [])
            if path.endswith(label) and name.startswith(path.removesuffix(label))
        ]


def _last_word(path: str) -> str:
    return path.rpartition("/")[2].rpartition("::")[2]
