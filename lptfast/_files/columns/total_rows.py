"""What the ways to find totals share: their result, and reading columns without a word."""

from typing import NamedTuple

from lptfast._files.columns.number_column import read_column
from lptfast._files.columns.roles import is_id, named_size_columns
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.checker import FINITE

EDGE = 30  # rows at either end of a long table, whose every label is looked at


class Found(NamedTuple):
    """Rows that rise."""

    sure: list[int]
    what: str = "a total"
    unsure: list[int] = []  # noqa: RUF012
    doubt: str = ""


def quiet_numbers(table: Table, column: int) -> Floats | None:
    """With 0 for an empty cell. Whatever is wrong or to be said comes out when it is read."""
    notes = list(table.source.notes)
    try:
        return read_column(table, column, FINITE, 0.0, table.source.wanted).values
    except ValueError:
        return None
    finally:
        table.source.notes[:] = notes


def likely_sizes(table: Table) -> Floats | None:
    """Those of the column that is likeliest to be chosen."""
    measures = [c for c in table.columns[:50] if table.is_numeric(c) and not is_id(table, c)]
    columns = [c for c in named_size_columns(table) if c in measures] or measures
    return quiet_numbers(table, columns[0]) if columns else None
