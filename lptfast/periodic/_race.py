"""Checked input, and a plan for it."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lptfast._kernel.arrays import INTEGER, Integers
from lptfast._model.numbers import is_scalar, place, read_count, show
from lptfast._model.problem import MAX_MACHINES

Labels: TypeAlias = Iterable[Hashable] | Mapping[Any, Hashable]

MAX_CATEGORIES = 1000
MAX_MINUTES = 10**6  # of all categories, one after another


class Race(NamedTuple):
    """The categories that have starts."""

    counts: Integers
    resources: Integers  # numbered from 0, without gaps
    periods: Integers  # the least
    machines: int


class Plan(NamedTuple):
    """An entry for each category of a race."""

    firsts: Integers
    periods: Integers

    def makespan(self, race: Race) -> int:
        return int((self.firsts + spans(race.counts, self.periods)).max(initial=0))


class Entries(NamedTuple):
    """All categories, as the caller gave them."""

    names: tuple[Hashable, ...] | None
    counts: Integers
    resources: Integers
    periods: Integers
    machines: int

    def race(self) -> Race:
        run = self.counts > 0
        resources = np.unique(self.resources[run], return_inverse=True)[1].astype(INTEGER)
        return Race(self.counts[run], resources, self.periods[run], self.machines)


def spans(counts: Integers, periods: Integers) -> Integers:
    """The minutes from each category's first start to the end of its last."""
    return np.where(counts > 0, (counts - 1) * periods + 1, 0)


def check_entries(counts: Any, resources: Any, periods: Any, machines: int) -> Entries:
    """Check the arguments of `schedule`."""
    machines = read_count(machines, "machines", 1, MAX_MACHINES)
    counts = _by_label(counts, None)
    names = tuple(counts) if isinstance(counts, Mapping) else None
    resources, periods = _by_label(resources, names or ()), _by_label(periods, names or ())
    counts = _listed(counts, "counts", names)
    if is_scalar(periods):
        periods = [read_count(periods, "periods", 1, MAX_MINUTES)] * len(counts)
    resources, periods = _listed(resources, "resources", names), _listed(periods, "periods", names)
    for label, values in (("resources", resources), ("periods", periods)):
        if len(values) != len(counts):
            raise ValueError(f"{label} has {len(values):,} entries, but counts has {len(counts):,}")
    entries = Entries(
        names, _whole(counts, "counts", 0, names), _numbered(resources, names),
        _whole(periods, "periods", 1, names), machines,
    )  # fmt: skip
    if (minutes := int(spans(entries.counts, entries.periods).sum())) > MAX_MINUTES:
        raise ValueError(
            f"the categories' lengths add up to {minutes:,} minutes, "
            f"but the limit is {MAX_MINUTES:,}"
        )
    return entries


def _by_label(values: Any, names: tuple[Hashable, ...] | None) -> Any:
    """A Series as a mapping, where its index has some of these names, or for None any text."""
    index: Any = getattr(values, "index", None)
    if not hasattr(index, "isin") or not index.is_unique:
        return values
    named = index.inferred_type == "string" if names is None else index.isin(names).any()
    return dict(values.items()) if named else values


def _listed(values: Any, label: str, names: tuple[Hashable, ...] | None) -> list[Any]:
    if is_scalar(values) or isinstance(values, set | frozenset):
        raise TypeError(f"{label} is {show(values)}, but a sequence or a mapping is needed")
    if isinstance(values, Mapping):
        if names is None:
            raise TypeError(f"{label} is a mapping, so counts must be one too")
        for name in names:
            if name not in values:
                raise ValueError(f"{label} has no entry for {show(name)}")
        values = [values[name] for name in names]
    listed = [value for _, value in zip(range(MAX_CATEGORIES + 1), values, strict=False)]
    if len(listed) > MAX_CATEGORIES:
        raise ValueError(f"{label} has more than the limit of {MAX_CATEGORIES:,} categories")
    return listed


def _whole(
    values: list[Any], label: str, least: int, names: tuple[Hashable, ...] | None
) -> Integers:
    places = (place(label, j, names) for j in range(len(values)))
    read = (read_count(v, at, least, MAX_MINUTES) for v, at in zip(values, places, strict=True))
    return np.fromiter(read, INTEGER)


def _numbered(resources: list[Any], names: tuple[Hashable, ...] | None) -> Integers:
    numbers: dict[Hashable, int] = {}
    for j, resource in enumerate(resources):
        where = f"{place('resources', j, names)} is {show(resource)}"
        if not isinstance(resource, Hashable):
            raise TypeError(f"{where}, but one label is needed, such as a number or a string")
        if resource is None or type(resource).__name__ == "NAType" or resource != resource:
            raise ValueError(f"{where}, but every category needs a resource")
        numbers.setdefault(resource, len(numbers))
    return np.array([numbers[resource] for resource in resources], INTEGER)
