"""A file of jobs."""

import re
from collections.abc import Sequence

import numpy as np

from lptfast._files.cells.headers import words
from lptfast._files.columns.coordinates import has_coordinates, places_of
from lptfast._files.columns.number_column import read_column
from lptfast._files.columns.roles import name_column, named_size_columns
from lptfast._files.columns.sizes import Sizes, read_sizes
from lptfast._files.readers.detect import read_table
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Integers
from lptfast._model.checker import AMOUNT, Requirement
from lptfast._model.named_jobs import Jobs

_QUANTITY = re.compile("quantity|qty|copies|pcs|pieces|repeats|repetitions|menge|stuck(zahl)?")
_COUNT = re.compile("count|units|anzahl|times|runs|amount")  # a quantity beside "minutes each"
_WHOLE = Requirement(
    lambda values: AMOUNT.holds(values) & (values == np.floor(values)), "a whole number"
)


def load_jobs(source: Source) -> Jobs:
    """The jobs in a file."""
    return jobs_of(read_table(source))


def jobs_of(table: Table) -> Jobs:
    """The jobs in a table."""
    return jobs_and_rows(table)[0]


def jobs_and_rows(table: Table, taken: Sequence[int] = ()) -> tuple[Jobs, Integers | slice]:
    """The jobs, and the row of each. The `taken` columns have another use."""
    rows: Integers | slice = slice(None)
    source = table.source
    if source.size_column is None and not named_size_columns(table) and has_coordinates(table):
        source.note(
            "the file has coordinates but no sizes, so the sizes are round trips from the depot"
        )
        places = places_of(table, None)
        return Jobs(places.round_trips(), places.names, None, places.unit), rows
    quantities = [column for column in _quantity_columns(table) if column not in taken]
    sizes = read_sizes(table, [*quantities, *taken])
    (values, unit), used, title = sizes
    named = name_column(table, [*used, *taken])
    names = None if named is None else table.names(named)
    quantity = _settle_quantity(table, sizes, quantities)
    if quantity is not None and source.quantity == "multiply":
        with np.errstate(over="ignore"):
            values = values * read_column(table, quantity, AMOUNT).values
        title += f" times {table.title(quantity)}"
    elif quantity is not None:
        counts = read_column(table, quantity, _WHOLE).values
        source.check_count(int(counts.clip(max=2**40).sum()), "jobs")
        rows = np.repeat(np.arange(len(counts)), counts.astype(np.int64))
        values, names = values[rows], names and tuple(np.array(names, object)[rows])
        title += f" repeated by {table.title(quantity)}"
    table.account_for(title, [*used, named, quantity, *taken])
    return Jobs(values, names, table.machines, unit), rows


def _quantity_columns(table: Table) -> list[int]:
    """Those that may say how many there are of each job, beside another column of numbers."""
    numeric = [column for column in table.columns if table.is_numeric(column)]
    each = any({"each", "per", "unit"} & set(words(table.header[column])) for column in numeric)
    plain = each or table.source.quantity is not None
    found = [
        column
        for column in numeric
        if not {"each", "per"} & set(said := words(table.header[column]))
        and any(_QUANTITY.fullmatch(word) or (plain and _COUNT.fullmatch(word)) for word in said)
    ]
    sized = set(named_size_columns(table)) or set(numeric)
    return found if sized - set(found) else []


def _settle_quantity(table: Table, sizes: Sizes, columns: list[int]) -> int | None:
    """The column of quantities, if one is to be used."""
    source = table.source
    columns = [column for column in columns if column not in sizes.used]
    if source.quantity in ("repeat", "multiply"):
        if not columns:
            raise source.error(f"{source.option('quantity')} needs a column headed quantity")
        return table.only(columns, "the quantities")
    settled = source.quantity or source.size_column is not None or "total" in words(sizes.title)
    for column in [] if settled else columns:
        if any(cell.strip() not in ("", "1") for cell in table.data[column]):
            raise source.error(
                f"{table.title(column)} may be each job's quantity: give "
                f"{source.option('quantity', 'repeat')} for that number of jobs, "
                f"{source.option('quantity', 'multiply')} for one job of the total size, or "
                f"{source.option('quantity', 'ignore')}"
            )
    return None
