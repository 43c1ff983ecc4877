"""Opening what earlier releases pickled. Nothing here changes when a family is added."""

import sys
from typing import Any

# Private modules that released pickles name, and where their classes are now.
_MOVED_MODULES = {
    "lptfast._named": "lptfast._model.units",
    "lptfast.batteries._rules": "lptfast.batteries",
    "lptfast.periodic._rules": "lptfast.periodic",
}

# A schedule in format 1 has the terms of every family, of which one family's are filled in.
_FORMAT_1_TERMS = {
    "pack": ("capacity",),
    "drones": ("skipped", "places"),
    "bounded_starts": ("max_starts", "deadline"),
    "dag": ("edges", "critical", "horizon", "discarded"),
}


def keep_old_paths(package: str) -> None:
    """Let pickles import the modules that have left a package. Its ``__init__`` calls this last."""
    for old, new in _MOVED_MODULES.items():
        if old.rpartition(".")[0] == package:
            sys.modules[old] = sys.modules[new]


def check_format(state: dict[str, Any], newest: int) -> None:
    """Refuse a pickle that this version cannot read whole."""
    if state["format"] > newest:
        raise ValueError("this was pickled by a later lptfast: upgrade to open it")


def schedule_terms(state: dict[str, Any]) -> dict[str, Any]:
    """The terms of a pickled `Schedule` as format 2 has them: one family's, and its name."""
    terms = dict(state["terms"])
    if state["format"] == 1:
        terms |= {"family": None, "units": (None, None)}
        for family, keys in _FORMAT_1_TERMS.items():
            own = {key: terms.pop(key) for key in keys}
            if not all(value is None or _is_empty_tuple(value) for value in own.values()):
                terms |= {"family": family, **own}
    return terms


def _is_empty_tuple(value: object) -> bool:
    return isinstance(value, tuple) and not value
