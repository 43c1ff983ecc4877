"""A file of jobs that wait for others: a table, a Standard Task Graph, or WfFormat JSON."""

import json
import re
from typing import Any

import numpy as np

from lptfast._files.columns import name_column, size_column
from lptfast._files.formats import read_table
from lptfast._files.number_column import read_column
from lptfast._files.source import Source
from lptfast._files.structured import Pairs, load_json
from lptfast._files.table import Table
from lptfast._model.checker import AMOUNT
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import show
from lptfast.dag._input import CheckedEdges
from lptfast.dag._links import read_links

_HEADER = ["name", "duration", "depends on"]


def load_graph(source: Source) -> tuple[Jobs, CheckedEdges]:
    """The jobs, and the (before, after) pairs of their indices."""
    table = read_table(source, _graph_table)
    after = table.only(table.having("after"), "the dependencies")
    if after is None and not any(table.header) and len(table.header) == 3:
        source.note("it has no header, so its columns are taken for name, duration and depends on")
        table.header, after = list(_HEADER), 2
    if after is None:
        raise source.error(f"none of {table.titles(table.columns)} is headed 'depends on'")
    if not table.n_rows:
        return Jobs(np.empty(0), ()), CheckedEdges(np.empty((0, 2), np.int64))
    column = size_column(table, [after])
    sizes, unit = read_column(table, column, AMOUNT, durations=True)
    named = name_column(table, [column, after])
    if named is None:
        raise source.error(
            f"no column names the jobs: choose one with {source.option('name_column')}"
        )

    # Dependencies may go by an id, where the table has one beside the names.
    names = table.names(named)
    known = dict(zip(names, range(len(names)), strict=True))
    if len(known) < len(names):
        known.clear()
        for row, name in enumerate(names):
            if known.setdefault(name, row) != row:
                raise table.fault(row, named, f"is also the name on {table.where(known[name])}")
    ids = [c for c in table.having("id") if c not in (column, after, named)]
    if ids and len(set(keys := table.names(ids[0]))) == len(names):
        known = dict(zip(keys, range(len(names)), strict=True)) | known
    return Jobs(sizes, names, None, unit), CheckedEdges(read_links(table, after, known))


def _graph_table(source: Source, text: str) -> Table | None:
    """The table for a text in a format that only graphs have."""
    if re.match(r"(?:\s|#.*\n)*\d+[ \t]*\n\s*0[ \t]+\d+[ \t]+0[ \t]*\n", text):
        return _stg_table(source, text)
    if text.lstrip().startswith("{") and '"workflow"' in text:
        return _workflow_table(source, load_json(source, text))
    return None


def _stg_table(source: Source, text: str) -> Table:
    """N, then N + 2 lines of id, time, a count and so many predecessors."""
    lines = [(n, line.partition("#")[0].split()) for n, line in enumerate(text.split("\n"), 1)]
    (first, (promised,)), *tasks = [(number, words) for number, words in lines if words]
    for number, words in tasks:
        if len(words) < 3 or words[2] != str(len(words) - 3):
            raise source.error(
                f"{show(' '.join(words))} is not a task and its predecessors", f"line {number}"
            )
    if str(len(tasks) - 2) != promised:
        raise source.error(
            f"it promises {promised} tasks, but lists {len(tasks) - 2}", f"line {first}"
        )
    dummies = {words[0] for _, words in (tasks[0], tasks[-1]) if words[1] == "0"}
    tasks = [task for task in tasks if task[1][0] not in dummies]
    rows = [[w[0], w[1], " ".join(p for p in w[3:] if p not in dummies)] for _, w in tasks]
    return Table.of_rows(source, list(_HEADER), rows, [number for number, _ in tasks])


def _workflow_table(source: Source, document: Any) -> Table:
    """WfFormat 1.5 keeps the graph and the run times apart; earlier versions have one list."""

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
