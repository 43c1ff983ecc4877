"""Opening what earlier releases pickled. Nothing here changes when a family is added."""

from typing import Any

# Pickles name these modules: that of `Jobs` in format 1 holds a ``lptfast._named.Unit``.
MOVED_MODULES = {"lptfast._named": "lptfast._model.units"}

# A schedule in format 1 has the terms of every family, of which one family's are filled in.
_FORMAT_1_TERMS = {
    "pack": ("capacity",),
    "drones": ("skipped", "places"),
    "bounded_starts": ("max_starts", "deadline"),
    "dag": ("edges", "critical", "horizon", "discarded"),
}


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
