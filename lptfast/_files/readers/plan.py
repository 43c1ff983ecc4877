"""An earlier plan: what the command wrote, or any table of jobs and their machines."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from lptfast._files.cells.header_units import gist
from lptfast._files.cells.headers import words
from lptfast._files.cells.spellings import respellings
from lptfast._files.columns.roles import name_column
from lptfast._files.readers.detect import read_table
from lptfast._files.readers.label_columns import one_spelling
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import OWN_CSV, Table

_MACHINE = re.compile(
    r"\b(machine|worker|runner|shard|host|node|server|device|gpu|van|vehicle|drone)"
    r"( id| name| no| number| index)?$"
)
# These name the machines only where no column has a word for one.
_PERSON = re.compile(
    r"assigned( to)?|assignee|allocated( to)?|owner|person|who|responsible|resources?( names?)?"
    r"|driver|truck|bin|team|crew|employee|staff|operator|zugewiesen( an)?|bearbeiter"
)
_OWN_START = [("name",), ("machine",), ("size",)]  # of the JSON and the workbook that we write
_NONE = {
    "-",
    "-1",
    "nan",
    "none",
    "null",
    "n/a",
    "unassigned",
    "not assigned",
    "nobody",
    "--",
    "#n/a",
    "(none)",
    "(blank)",
    "(unassigned)",
}
_UNDECIDED = re.compile(
    r"(?i)[(<\[]?(t\.?b\.?[adc]\.?|\?+|open|pending|unknown|todo|anyone|to be \w+)[)>\]]?"
)


class Plan(NamedTuple):
    jobs: tuple[str, ...]
    machines: tuple[str, ...]  # of each job; empty for one that has none
    is_ours: bool = False  # and then numbers count from 0

    def without_undecided(
        self, count: int | None, fleet: Sequence[str] | None, say: Callable[[str], None]
    ) -> "Plan":
        """A machine such as TBD is none, unless the fleet has it or the `count` says so."""
        names = set(self.machines) - {""}
        marks = sorted(filter(_UNDECIDED.fullmatch, names - set(fleet or ())))
        others = names.difference(marks)
        by_name = fleet is None and not all(map(_is_index, others))
        if not marks or self.is_ours:
            return self
        if by_name and count == len(names):
            say(f"in --previous, {marks[0]!r} is read as a machine")
            return self
        if by_name and count is None:
            raise ValueError(
                f"the previous plan has jobs on {marks[0]!r}, which could stand for no machine: "
                f"give --machines {len(others)} if it does, or --machines {len(names)} if it is one"
            )
        say(f"in --previous, {marks[0]!r} is read as no machine")
        return self._replace(
            machines=tuple("" if name in marks else name for name in self.machines)
        )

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
        index |= {old: index[new] for old, new in respellings(self.machines, index)[0].items()}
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


def machine_columns(table: Table) -> list[int]:
    """Those whose header says most plainly that they name machines."""
    found = [c for c in table.columns if words(table.header[c]) == ["machine"]]
    found = found or [c for c in table.columns if _MACHINE.search(" ".join(words(table.header[c])))]
    found = found or [
        c for c in table.columns if _PERSON.fullmatch(" ".join(words(table.header[c])))
    ]
    return [c for c in found if "assign" in table.header[c].lower()] or found


def load_plan(source: Source) -> Plan:
    """Jobs without names go by their index."""
    source = source.for_side_file()
    source.total_row = "keep"
    table = read_table(source)
    found = machine_columns(table)
    if not found and not table.n_rows:
        return Plan((), ())
    if not found and len(table.header) == 2 and table.header in (["", ""], ["name", "size"]):
        found = [1]
    column = table.only(found, "the machines")
    if column is None:
        raise source.error(f"none of {table.titles(table.columns)} is headed machine")
    named = 0 if len(table.header) == 2 and column == 1 else name_column(table, [column])
    jobs = tuple(map(str, range(table.n_rows))) if named is None else table.names(named)
    if table.header == OWN_CSV or [gist(h) for h in table.header[:3]] == _OWN_START:
        return Plan(jobs, table.names(column), is_ours=True)
    cells = (re.sub(r"^(-?\d+)\.0$", r"\1", cell) for cell in table.names(column))  # from pandas
    machines = ["" if cell.lower() in _NONE else cell for cell in cells]
    same = one_spelling(table, column, machines)
    for other in (c for c in table.columns if c != column and "assign" in table.header[c].lower()):
        source.note(f"the machines are in {table.title(column)}, and not {table.title(other)}")
    return Plan(jobs, tuple(same.get(name, name) for name in machines))
