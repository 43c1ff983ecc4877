"""A file of jobs."""

from collections.abc import Sequence

import numpy as np

from lptfast._files.columns.coordinates import has_coordinates, places_of
from lptfast._files.columns.quantities import apply_quantity, quantity_columns, settle_quantity
from lptfast._files.columns.roles import name_column, named_size_columns
from lptfast._files.columns.sizes import read_sizes
from lptfast._files.readers.detect import read_table
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Integers
from lptfast._model.named_jobs import Jobs


def load_jobs(source: Source) -> Jobs:
    """The jobs in a file."""
    return jobs_of(read_table(source))


def jobs_of(table: Table) -> Jobs:
    """The jobs in a table."""
    return jobs_and_rows(table)[0]


def jobs_and_rows(
    table: Table, taken: Sequence[int] = (), shared: Sequence[int] = ()
) -> tuple[Jobs, Integers | slice]:
    """The jobs, and the row of each.

    The `taken` columns have another use, though the `shared` among them may be the names too.
    """
    rows: Integers | slice = slice(None)
    source = table.source
    if source.size_column is None and not named_size_columns(table) and has_coordinates(table):
        source.note(
            "the file has coordinates but no sizes, so the sizes are round trips from the depot"
        )
        places = places_of(table, None)
        return Jobs(places.round_trips(), places.names, None, places.unit), rows
    quantities = [column for column in quantity_columns(table) if column not in taken]
    sizes = read_sizes(table, [*quantities, *taken])
    (values, unit), used, title = sizes
    named = name_column(table, [*used, *taken, *quantities], shared)
    names = None if named is None else table.names(named)
    has_names = named is not None and not (table.is_numeric(named) and named)
    quantity = settle_quantity(table, sizes, quantities, list(taken), has_names)
    if quantity is not None:
        (values, unit), rows, how = apply_quantity(table, sizes.column, quantity)
        names, title = names and tuple(np.array(names, object)[rows]), title + how
    table.account_for(title, [*used, named, quantity, *taken])
    return Jobs(values, names, table.machines, unit), rows
