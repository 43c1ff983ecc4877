"""Where a table has its machines: in the header, or in a column."""

import re

from lptfast._files.cells.headers import names_an_id, says, words
from lptfast._files.cells.labels import is_setting
from lptfast._files.cells.values import is_number
from lptfast._files.readers.plan import machine_columns
from lptfast._files.tables.layout import MACHINES
from lptfast._files.tables.table import Table
from lptfast._model.numbers import show
from lptfast.unrelated._cells import holds_times, says_cannot
from lptfast.unrelated._headers import heading, heads_jobs, heads_times, is_property

_A_JOB = re.compile(r"(?i)(job|task|order)[ _#-]*(\d+|(?<![a-z])[a-z])")
# Servers and vans may as well be the jobs of technicians.
_ONLY_MACHINES = re.compile(r"(?i)(machine|worker|employee|operator|technician|gpu|mitarbeiter)")


def settle_top(table: Table) -> None:
    """Deal with first rows that are no jobs. The option `rows` has the last word."""
    source = table.source
    if source.rows is not None or table.n_rows < 2:
        return
    if not any(table.header):
        counts = [cell.strip() for cell in table.row(0) if cell.strip()]
        if counts == [str(table.n_rows - 1), str(len(table.header))] and not table.exact:
            _doubt_first_row(table, "the numbers of jobs and of machines")
        return
    label, *cells = table.row(0)
    below = table.row(1)[1:]
    named = not any(is_number(cell) or says_cannot(cell) for cell in cells)
    grouped = len(set(table.header[1:])) < len(cells) and table.n_rows > 2  # on two levels
    if named and grouped and all(is_number(cell) or says_cannot(cell) for cell in below):
        for column, above in enumerate(table.header):
            if heads_times(above) and (unit := heading(f"time {above}").unit):
                table.units[column] = unit
        table.header = [cell.strip() for cell in table.row(0)]
        table.drop([0])
        label, *cells = table.row(0)
    if heads_jobs(label) and cells and not "".join(cells).strip():  # as pandas names its index
        table.header = [label.strip(), *table.header[1:]]
        table.drop([0])
    elif is_setting(label) and len(cells) > 1 and all(map(is_number, cells)):
        _doubt_first_row(table, "a setting")


def _doubt_first_row(table: Table, what: str) -> None:
    row = ", ".join(cell.strip() for cell in table.row(0) if cell.strip())
    raise table.source.error(
        f"{show(row)} could be {what}: give {table.rows_option(first=1)} to leave it out, or "
        f"{table.rows_option()} if it is a job",
        table.where(0),
    )


def machine_column(table: Table, has_machines: bool) -> int | None:
    """The column that names each row's machine, if the table is of that kind."""
    source, header = table.source, table.header
    named = table.chosen("name_column")
    filled = [c for c in table.columns[:200] if table.sample(c)]
    timed = [c for c in filled if holds_times(table, c)]
    texts = [c for c in filled if c not in timed]
    if not any(header):
        if len(header) != 3 or 2 not in timed:
            return None
        if 1 not in timed:
            return 1
        if _is_whole(table, 1) and _has_pairs(table, 1) and not has_machines:
            raise _could_be_long(table, "1,2,3" if 0 in timed else "2,3")
        return None
    # "Worker 1" and "GPU" may head a machine's times. Beside them, no column is headed "time".
    headed = [c for c in machine_columns(table) if not re.search(r"\d", header[c])]
    headed = headed or [c for c in texts if _heads_machines(header[c])]
    sized = source.size_column is not None or any(says(cell, "size") for cell in header)
    found = [
        c
        for c in headed
        if c in texts
        or (c in timed and (sized or words(header[c])[:1] == ["machine"]) and _has_pairs(table, c))
    ]
    found = [c for c in found if c != named]
    times = [c for c in timed if c not in found and header[c] and not is_property(table, c)]
    several = sum(not heads_times(header[c]) for c in times) > 1
    jobs = next((c for c in texts if heads_jobs(header[c])), texts[0] if texts else None)
    if several and jobs is not None and not _repeats(table, jobs):
        found = [c for c in found if c == jobs]  # any other says who has each job now
    unclear = found and several and not sized and not has_row_for_each_machine(table, found[0])
    if unclear and has_machines:
        return None
    if unclear or len(found) > 1:
        raise source.error(
            f"the machines could be in {table.titles(found)}: give "
            f"{source.option('machine_column', *map(table.label, found))}, or "
            f"{source.option('machines')} with the columns of their times"
        )
    of_jobs = len(times) > 1 and all(_A_JOB.fullmatch(heading(header[c]).name) for c in times)
    if of_jobs and named is None:
        found = found or texts[:1]
    if found and has_row_for_each_machine(table, found[0]):
        label = table.label(found[0])
        as_jobs = f"{source.option('name_column', label)} if they are the jobs"
        if of_jobs or _ONLY_MACHINES.match(header[found[0]]):
            source.note(f"the rows are read as the machines; give {as_jobs}")
        elif has_machines:
            return None
        else:
            as_machines = f"{source.option('machine_column', label)} if they are the machines"
            raise source.error(
                f"its rows can be read in two ways: give {as_machines}, or {as_jobs}"
            )
    if found:
        return found[0]
    if len(timed) == 1 or sum(heads_times(header[c]) for c in timed) == 1:
        return _by_repeats(table, texts)
    numbered = timed == [0, 1, 2] == list(table.columns) and _counts(table, 0) and _counts(table, 1)
    if numbered and _has_pairs(table, 1) and not has_machines:
        raise _could_be_long(table, "2,3" if heads_jobs(header[0]) else "1,2,3")
    return None


def has_row_for_each_machine(table: Table, column: int) -> bool:
    """Whether the other columns are jobs, where `column` names the machines."""
    source, header = table.source, table.header
    if source.size_column is not None or source.name_column is not None or _repeats(table, column):
        return False
    others = [c for c in table.columns[:200] if c != column]
    timed = [c for c in others if holds_times(table, c)]
    if any(heads_jobs(header[c]) for c in others if c not in timed):
        return False
    return sum(not (heads_times(header[c]) or is_property(table, c, True)) for c in timed) > 1


def _heads_machines(header: str) -> bool:
    said = words(re.split(r"[/\\]", header)[0])
    return bool(
        said and MACHINES.fullmatch(said[0]) and said[1:] in ([], ["name"], ["type"], ["member"])
    )


def _by_repeats(table: Table, texts: list[int]) -> int | None:
    """Of two columns of names, the one that is not the jobs, if jobs occur more than once."""
    if len(texts) < 2:
        return None
    jobs = next((c for c in texts if heads_jobs(table.header[c])), texts[0])
    if not _repeats(table, jobs):
        return None
    others = [c for c in texts if c != jobs]
    column = next((c for c in others if _has_pairs(table, c, jobs)), others[0])
    if not heads_jobs(table.header[jobs]) or len(others) > 1:
        advice = f"{table.source.option('machine_column')} selects another column"
        table.source.note(f"{table.title(column)} is used for the machines; {advice}")
    return column


def _could_be_long(table: Table, columns: str) -> ValueError:
    source = table.source
    return source.error(
        f"it could have rows of job, machine and time: give {source.option('machine_column', '2')} "
        f"if it has, or else {source.option('machines', columns)}"
    )


def _is_whole(table: Table, column: int) -> bool:
    return all(cell.strip().isdecimal() for cell in table.sample(column))


def _counts(table: Table, column: int) -> bool:
    """Whether it holds just the numbers from 0 or 1 up to some other."""
    names = set(table.names(column)) if _is_whole(table, column) else set()
    first = int("0" not in names)
    return len(names) > 1 and names == set(map(str, range(first, first + len(names))))


def _repeats(table: Table, column: int) -> bool:
    seen = set()
    for cell in table.data[column]:
        if cell in seen:
            return True
        seen.add(cell)
    return False


def _has_pairs(table: Table, column: int, named: int | None = None) -> bool:
    """Whether jobs repeat, but no pair of a job and a cell of this column does."""
    if named is None:
        others = [c for c in table.columns[:200] if c != column]
        headed = [c for c in others if says(table.header[c], "job") or names_an_id(table.header[c])]
        named = (headed or [c for c in others if table.header[c]] or others or [column])[0]
    pairs = zip(table.data[named], table.data[column], strict=True)
    return _repeats(table, named) and len(set(pairs)) == table.n_rows
