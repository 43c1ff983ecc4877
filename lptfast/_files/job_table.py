"""A file of jobs."""

from lptfast._files.columns import name_column, named_size_columns, size_column
from lptfast._files.coordinates import has_coordinates, places_of
from lptfast._files.formats import read_table
from lptfast._files.number_column import read_column
from lptfast._files.source import Source
from lptfast._files.table import Table
from lptfast._files.totals import note_totals
from lptfast._model.checker import AMOUNT
from lptfast._model.named_jobs import Jobs


def load_jobs(source: Source) -> Jobs:
    """The jobs in a file."""
    return jobs_of(read_table(source))


def jobs_of(table: Table) -> Jobs:
    """The jobs in a table."""
    source = table.source
    if source.size_column is None and not named_size_columns(table) and has_coordinates(table):
        source.note("it has places and no sizes, so the sizes are round trips from the depot")
        places = places_of(table, None)
        return Jobs(places.round_trips(), places.names, None, places.unit)
    column = size_column(table)
    sizes, unit = read_column(table, column, AMOUNT, durations=True)
    named = name_column(table, [column])
    names = None if named is None else table.names(named)
    note_totals(table, sizes, names)
    return Jobs(sizes, names, table.machines, unit)
