"""Dependencies on the summary rows of an outline."""

import numpy as np

from lptfast._files.sources.limits import MAX_EDGES
from lptfast._files.tables.table import Outline, Table
from lptfast._kernel.arrays import Integers


def between_parts(table: Table, outline: Outline, edges: Integers) -> Integers:
    """From pairs of the outline's rows to pairs of the table's: a summary stands for its parts."""
    whole, parents, _ = outline
    jobs = {place: row for row, place in enumerate(table.places)}
    parts: list[list[int]] = [[] for _ in parents]
    for row, place in enumerate(whole.places):
        while place in jobs and row >= 0:
            parts[row].append(jobs[place])
            row = parents[row]
    counts = np.array(list(map(len, parts)), np.int64)
    for row in edges[counts[edges] == 0][:1]:
        raise table.source.error(
            "this row has a dependency, but is no job and has no parts that are known: add a "
            "column of outline levels",
            whole.where(row),
        )
    table.source.check_count(int(counts[edges].prod(axis=1).sum()), "dependencies", MAX_EDGES)
    firsts = np.array([each[0] if each else -1 for each in parts], np.int64)
    plain = (counts[edges] == 1).all(axis=1)
    found = [firsts[edges[plain]]]
    for before, after in edges[~plain].tolist():
        found.append(np.stack(np.meshgrid(parts[before], parts[after]), -1).reshape(-1, 2))
    return np.concatenate(found).astype(np.int64)
