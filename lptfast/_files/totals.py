"""A closing row that sums the others."""

import re

import numpy as np

from lptfast._files.cells import is_number
from lptfast._files.number_column import read_column
from lptfast._files.table import TOTAL, Table
from lptfast._kernel.arrays import Floats
from lptfast._model.checker import FINITE
from lptfast._model.numbers import show

# Such a label marks a total only if the numbers bear it out.
_LIKE_TOTAL = re.compile(r"(?i)\W*((grand )?total\b.*|gesamt\w*|ergebnis|summa|all|overall)\W*")


def drop_total(table: Table) -> None:
    """Take off a closing total. A row that is labelled so, but is none, is an error."""
    source, n = table.source, table.n_rows
    if n and source.total_row == "drop":
        table.drop([n - 1])
    if n < 2 or source.total_row is not None:
        return
    last, where = [cell.strip()[:80] for cell in table.row(-1)], table.where(-1)
    label = next(filter(TOTAL.fullmatch, last), None)
    unnamed = n > 2 and not last[0] and table.data[0][-2].strip()
    places = table.having("x") or table.having("latitude")
    if not (label or any(map(_LIKE_TOTAL.fullmatch, last)) or (unnamed and not places)):
        return
    numbers = [c for c in table.columns if table.is_numeric(c) and is_number(last[c])]
    if (numbers or label) and all(_sums_the_rest(table, column) for column in numbers):
        source.note(
            f"the closing total is left out; {source.option('total_row', 'keep')} keeps it", where
        )
        table.drop([n - 1])
    elif label:
        options = source.option("total_row", "drop", "keep")
        raise source.error(
            f"the row {show(label)} is not the sum of the others: give {options}", where
        )


def note_totals(table: Table, sizes: Floats, names: tuple[str, ...] | None) -> None:
    """Say which rows look like totals, but are taken for jobs."""
    source = table.source
    if table.exact or source.total_row is not None:
        return
    for row, name in enumerate((names or ())[:20_000]):
        if TOTAL.fullmatch(name[:80]):
            source.note(f"{name!r} is not the last row, so is taken for a job", table.where(row))
            break
    last = float(sizes[-1]) if len(sizes) > 3 else 0.0
    if abs(_total(sizes[:-1]) - last) < 1e-9 * last:
        advice = f"{source.option('total_row', 'drop')} leaves it out"
        source.note(
            f"it is the sum of the others, but is taken for a job; {advice}", table.where(-1)
        )


def _sums_the_rest(table: Table, column: int) -> bool:
    notes = list(table.source.notes)
    try:
        values = read_column(table, column, FINITE, 0.0, durations=True).values
    except ValueError:
        return False
    finally:
        table.source.notes[:] = notes
    # Each cell may have been rounded for display.
    decimals = re.search(r"[.,](\d+)\D*$", table.data[column][-1])
    blur = len(values) * 0.5 * 10.0 ** -len(decimals[1]) if decimals else 0.0
    total = _total(values[:-1])
    return bool(abs(total - values[-1]) <= min(blur, 0.01 * abs(total)) + 1e-9 * abs(total))


def _total(values: Floats) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        return float(values.sum())
