"""A file of jobs that wait for others: a table, a Standard Task Graph, or WfFormat JSON."""

import json
import re
from typing import Any

import numpy as np

from lptfast._files.cells.headers import words
from lptfast._files.columns.roles import name_column
from lptfast._files.columns.sizes import read_sizes
from lptfast._files.formats.benchmarks import check_words
from lptfast._files.formats.structured import Pairs, load_json
from lptfast._files.readers.detect import read_table
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import show
from lptfast.dag._input import CheckedEdges
from lptfast.dag._links import REPEATED, read_links
from lptfast.dag._outline import between_parts

_HEADER = ["name", "duration", "depends on"]


def load_graph(source: Source) -> tuple[Jobs, CheckedEdges]:
    """The jobs, and the (before, after) pairs of their indices."""
    table = read_table(source, {"stg": _stg_table, "wfformat": _workflow_table})
    columns = _dependency_columns(table)
    if not columns and not any(table.header) and len(table.header) == 3:
        source.note("it has no header, so its columns are read as name, duration and depends on")
        table.header, columns = list(_HEADER), [2]
    if not columns:
        raise source.error(
            f"none of {table.titles(table.columns)} is headed 'depends on': choose one with "
            f"{source.option('depends_column')}"
        )
    if not table.n_rows:
        return Jobs(np.empty(0), ()), CheckedEdges(np.empty((0, 2), np.int64))
    _refuse_lags(table)
    (sizes, unit), used, title = read_sizes(table, columns)
    named = name_column(table, [*used, *columns])
    if named is None:
        raise source.error(
            f"no column names the jobs: choose one with {source.option('name_column')}"
        )
    names, whole = table.names(named), table.outline.whole if table.outline else table
    ids = [c for c in table.having("id") if c not in (*used, *columns, named)]
    ids += [c for c in table.columns if table.outline and words(table.header[c])[:1] == ["wbs"]]
    known, key = _rows_by_name(whole, whole.names(named) if table.outline else names, named, ids)
    if key is None and _by_row_number(whole, columns[0], known):
        source.note(
            "it has no ids, so dependencies are read as row numbers, from 1 below the header"
        )
        known |= {str(row + 1): row for row in range(whole.n_rows)}
    edges = np.concatenate([read_links(whole, column, known) for column in columns])
    if table.outline is not None:
        edges = between_parts(table, table.outline, edges)
    order = "after"
    if columns[0] in table.having("before") and columns[0] not in table.having("after"):
        order, edges = "before", np.ascontiguousarray(edges[:, ::-1])
    table.account_for(f"{title}, {order} {table.titles(columns)}", [*used, *columns, named, key])
    return Jobs(sizes, names, None, unit), CheckedEdges(edges)


def _dependency_columns(table: Table) -> list[int]:
    """One, or several such as "Predecessor 1" and "Predecessor 2"; and any that it spills into."""
    chosen = table.chosen("depends_column")
    columns = (table.having("after") or table.having("before")) if chosen is None else [chosen]
    if len({tuple(words(table.header[column])) for column in columns}) > 1:
        options = table.source.option("depends_column", *map(table.label, columns))
        raise table.source.error(
            f"the dependencies could be in {table.titles(columns)}: give {options}"
        )
    while columns and any(table.header) and table.header[columns[-1] + 1 : columns[-1] + 2] == [""]:
        columns.append(columns[-1] + 1)
    data = table.outline.whole.data if table.outline else table.data
    return [c for c in columns if c == columns[0] or any(map(str.strip, data[c]))]


def _by_row_number(table: Table, column: int, known: dict[str, int]) -> bool:
    """As Smartsheet's and Microsoft Project's predecessors are. No row may be missing."""
    cells, places = table.sample(column), table.places
    return (
        "pred" in table.header[column].lower()
        and bool(cells)
        and all(re.fullmatch(r"(?i)(\d++(FS)?[,; ]*+)+", cell.strip()[:200]) for cell in cells)
        and not any(name[:1].isdecimal() for name in known)
        and places[-1] - places[0] == len(places) - 1
        and table.source.rows is None
    )


def _refuse_lags(table: Table) -> None:
    """Those in a column of their own."""
    for column in table.columns:
        if words(table.header[column])[:1] == ["lag"] and column != table.chosen("size_column"):
            for row, cell in enumerate(table.data[column]):
                if re.search("[1-9]", cell):
                    what = "is a lag, which is not supported: add it as a job of its own"
                    raise table.fault(row, column, what)


def _rows_by_name(
    table: Table, names: tuple[str, ...], named: int, ids: list[int]
) -> tuple[dict[str, int], int | None]:
    """What dependencies may go by: a name that only one job has, or an id. Also the ids' column."""
    known = dict(zip(names, range(len(names)), strict=True))
    repeats = (
        [row for row, name in enumerate(names) if known[name] != row]
        if len(known) < len(names)
        else []
    )
    for column in ids:
        keys = dict(zip(table.names(column), range(len(names)), strict=True))
        if len(keys) == len(names):
            if table.sample(column)[0].endswith(".0"):  # as pandas writes whole numbers
                keys |= {key.removesuffix(".0"): row for key, row in keys.items()}
            known.update(dict.fromkeys((names[row] for row in repeats), REPEATED))
            # An id that is also a name stands for that name, if only one job has it.
            keys.update(
                (name, row) for name, row in known.items() if row != REPEATED or name not in keys
            )
            return keys, column
    for row in repeats[:1]:
        again = names.index(names[row], row + 1)
        raise table.fault(
            again, named, f"is also the name on {table.where(row)}, and no column has ids"
        )
    return known, None


def _stg_table(source: Source, text: str) -> Table | None:
    """N, then N + 2 lines of id, time, the number of predecessors, and their ids."""
    if not re.match(r"(?:\s|#.*\n)*+\d+[ \t]*\n\s*0[ \t]+\d+[ \t]+0[ \t]*\n", text):
        return None
    check_words(source, text)
    lines = [(n, line.partition("#")[0].split()) for n, line in enumerate(text.split("\n"), 1)]
    (first, (promised,)), *tasks = [(number, fields) for number, fields in lines if fields]
    for number, fields in tasks:
        if len(fields) < 3 or fields[2] != str(len(fields) - 3):
            raise source.error(
                f"{show(' '.join(fields))} is not a task and its predecessors", f"line {number}"
            )
    if str(len(tasks) - 2) != promised:
        raise source.error(
            f"its first line gives {promised} tasks, but it lists {len(tasks) - 2}", f"line {first}"
        )
    dummies = {fields[0] for _, fields in (tasks[0], tasks[-1]) if fields[1] == "0"}
    tasks = [task for task in tasks if task[1][0] not in dummies]
    rows = [[w[0], w[1], " ".join(p for p in w[3:] if p not in dummies)] for _, w in tasks]
    return Table.of_rows(source, list(_HEADER), rows, [number for number, _ in tasks])


def _workflow_table(source: Source, text: str) -> Table | None:
    """WfFormat 1.5 keeps the graph and the run times apart; earlier versions have one list."""
    if not (re.match(r"\s*\{", text) and '"workflow"' in text):
        return None
    document = load_json(source, text)

    def field(value: Any, *keys: str) -> Any:
        for key in keys:
            value = dict(value).get(key) if isinstance(value, Pairs) else None
        return value

    def names(value: Any) -> list[str]:
        return [str(item) for item in value] if isinstance(value, list) else []

    def key(task: Any) -> str:
        return str(field(task, "id" if specified else "name"))

    workflow = field(document, "workflow")
    specified = field(workflow, "specification", "tasks")
    tasks = specified or field(workflow, "tasks") or field(workflow, "jobs")
    runs = field(workflow, "execution", "tasks") or tasks
    if type(tasks) is not list or type(runs) is not list:
        raise source.error("it has a 'workflow', but no list of tasks as WfFormat has")
    times = {
        key(run): field(run, "runtimeInSeconds") or field(run, "runtime") or "" for run in runs
    }
    parents = {key(task): names(field(task, "parents")) for task in tasks}
    for number, task in enumerate(tasks, 1):
        for child in names(field(task, "children")):
            if child not in parents:
                raise source.error(f"there is no job {show(child)}", f"task {number}")
            parents[child].append(key(task))
    rows = [
        [k, str(times.get(k, "")), json.dumps(list(dict.fromkeys(parents[k])))]
        for k in map(key, tasks)
    ]
    return Table.of_rows(
        source, ["name", "seconds", "depends on"], rows, range(1, len(rows) + 1), "task", exact=True
    )
