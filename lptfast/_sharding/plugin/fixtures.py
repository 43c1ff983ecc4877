"""Names for the instances of shared fixtures, the same in every run and on every runner."""

from __future__ import annotations

import zlib
from enum import Enum
from typing import Any

import pytest

_LONGEST_LABEL = 40


def instance_key(item: Any, fixture: Any, resolved: dict[str, Any] | None) -> str:
    """Such as ``module db conftest.py in test_a.py engine='pg'``: scope, name and the rest.

    An instance is a definition, the node of its scope, and the parameters of that fixture and of
    those that it uses. `resolved` has the definitions that `getfixturevalue` has brought in.

    It is None before the run. The key then decides the split, so it holds a parameter's value only
    where the test's id shows that: another, such as a path, may differ among runners.
    """
    node = {"module": pytest.Module, "class": pytest.Class}.get(fixture.scope)
    within = f" in {(item.getparent(node) or item).nodeid}" if node else ""
    key = f"{fixture.scope} {fixture.argname} {fixture.baseid or '.'}{within}"
    if (spec := getattr(item, "callspec", None)) is None:
        return key
    definitions, names = item._fixtureinfo.name2fixturedefs, [fixture.argname, *fixture.argnames]
    for name in names:  # which grows
        for used in definitions.get(name) or (
            [resolved[name]] if resolved and name in resolved else []
        ):
            names += [other for other in used.argnames if other not in names]
    for name in sorted(spec.params.keys() & names):
        value, index = spec.params[name], spec.indices[name]
        is_shown = type(value) in (str, int, float, bool, type(None)) and str(value) in spec.id
        key += (
            f" {name}={_label(value, index) if is_shown or resolved is not None else f'#{index}'}"
        )
    return key


def declared_setups(item: Any) -> tuple[str, ...]:
    """The shared instances that a test names, directly or through other fixtures."""
    definitions = getattr(getattr(item, "_fixtureinfo", None), "name2fixturedefs", {})
    used = (candidates[-1] for candidates in definitions.values() if candidates)
    return tuple(sorted(instance_key(item, f, None) for f in used if f.scope != "function"))


def _label(value: object, index: int) -> str:
    """By the value where that can be written alike everywhere, as its index differs among tests."""
    text = _plain(value, 3) or f"{type(value).__name__}#{index}"
    if len(text) > _LONGEST_LABEL:
        return f"{text[: _LONGEST_LABEL - 9]}~{zlib.crc32(text.encode(errors='replace')):08x}"
    return text


def _plain(value: Any, depth: int) -> str | None:
    """None for what may hold an address, or be ordered by a hash seed."""
    if value is None or type(value) in (bool, float, str, bytes):
        return repr(value)
    if type(value) is int:
        return str(value) if value.bit_length() < 1000 else None
    if issubclass(type(value), Enum):
        return f"{type(value).__name__}.{value.name}"
    if issubclass(type(value), type):
        return str(value.__qualname__)
    if depth and type(value) in (list, tuple, dict) and len(value) <= 100:
        entries = value.items() if type(value) is dict else value
        parts = [text for entry in entries if (text := _plain(entry, depth - 1))]
        if len(parts) == len(value):
            return f"({','.join(sorted(parts) if type(value) is dict else parts)})"
    return None
