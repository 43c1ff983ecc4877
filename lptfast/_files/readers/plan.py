"""An earlier plan: what the command wrote, or any table of jobs and their machines."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from lptfast._files.cells.headers import words
from lptfast._files.columns.roles import name_column
from lptfast._files.readers.detect import read_table
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import OWN_CSV

_MACHINE = re.compile(
    r"\b(machine|worker|runner|shard|host|node|server|device|gpu|van|vehicle|drone)"
    r"( id| name| no| number| index)?$"
)
_NONE = {"-", "-1", "nan", "none", "null", "n/a"}


class Plan(NamedTuple):
    jobs: tuple[str, ...]
    machines: tuple[str, ...]  # of each job; empty for one that has none
    is_ours: bool = False  # and then numbers count from 0

    def own_fleet(self, count: int | None) -> tuple[int, tuple[str, ...] | None]:
        """The size of a fleet without names, by default the plan's; and the plan's names for it."""
        names = tuple(dict.fromkeys(filter(None, self.machines)))
        if all(map(_is_index, names)):
            last = max(map(int, names), default=-1)
            if self.is_ours or "0" in names or not names:
                return last + 1 if count is None else count, None
            if count is not None and last <= count:
                return count, tuple(map(str, range(1, count + 1))) if last == count else None
            names = tuple(sorted(names, key=int))
        return (len(names), names) if count in (None, len(names)) else (count or 0, None)

    def indices(self, count: int, names: Sequence[str] | None) -> tuple[list[int], list[str]]:
        """Each job's machine in a fleet, or -1; and the names for those past the last, in order."""
        index = {name: j for j, name in enumerate(names or map(str, range(count)))}
        folded = {name.casefold(): j for name, j in index.items()}
        index |= {
            n: folded[n.casefold()]
            for n in set(self.machines) - index.keys()
            if n.casefold() in folded
        }
        gone: list[str] = []
        before = set(self.machines) - {""}
        for name in sorted(before - index.keys()):
            # A machine is numbered only while there are others of its kind.
            alias = name.removesuffix("-1") if name.endswith("-1") else f"{name}-1"
            if alias in index and alias not in before:
                index[name] = index[alias]
            else:
                index[name] = count + len(gone)
                gone.append(name)
        if (
            before
            and len(gone) == len(before)
            and not (names is None and all(map(_is_index, gone)))
        ):
            now = f"are called {names[0]!r} and so on" if names else "are numbered from 0"
            raise ValueError(
                f"--previous has machines such as {gone[0]!r}, but the machines now {now}"
            )
        return [index[name] if name else -1 for name in self.machines], gone


def _is_index(name: str) -> bool:
    return bool(re.fullmatch("[0-9]{1,6}", name))


def load_plan(source: Source) -> Plan:
    """Jobs without names go by their index."""
    source = source.for_side_file()
    source.total_row = "keep"
    table = read_table(source)
    found = [c for c in table.columns if words(table.header[c]) == ["machine"]]
    found = found or [c for c in table.columns if _MACHINE.search(" ".join(words(table.header[c])))]
    if not found and not table.n_rows:
        return Plan((), ())
    if not found and len(table.header) == 2 and table.header in (["", ""], ["name", "size"]):
        found = [1]
    column = table.only(found, "the machines")
    if column is None:
        raise source.error(f"none of {table.titles(table.columns)} is headed machine")
    named = 0 if len(table.header) == 2 and column == 1 else name_column(table, [column])
    jobs = tuple(map(str, range(table.n_rows))) if named is None else table.names(named)
    if table.header == OWN_CSV or table.header[:3] == ["name", "machine", "size"]:
        return Plan(jobs, table.names(column), is_ours=True)
    cells = (re.sub(r"^(-?\d+)\.0$", r"\1", cell) for cell in table.names(column))  # from pandas
    return Plan(jobs, tuple("" if cell.lower() in _NONE else cell for cell in cells))
