"""A column that says how many there are of each job."""

import re
from itertools import islice, pairwise

import numpy as np

from lptfast._files.cells.header_units import gist
from lptfast._files.cells.headers import words
from lptfast._files.columns.number_column import Column, read_counts, read_other
from lptfast._files.columns.roles import named_size_columns
from lptfast._files.columns.size_choice import dimensions_in
from lptfast._files.columns.sizes import Sizes, multiply
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Integers
from lptfast._model.checker import AMOUNT, Requirement
from lptfast._model.units import BYTES

_WHOLE = Requirement(
    lambda values: AMOUNT.holds(values) & (values == np.floor(values)), "a whole number"
)
_QUANTITY = re.compile(
    "quantity|quantities|qty|copies|pcs|pieces|repeats|repetitions|menge|stuck(zahl)?|stk"
    "|quantite|qte|cantidad|quantita|quantidade|aantal"
)
# These may as well count something within a job, or be its number.
_COUNT = re.compile("count|cnt|units|anzahl|anz|antal|times|runs|amount")
_ALONE = re.compile(
    "(number|num|no|nr|n|#|count|cnt|amount|anzahl)?( ?of)?"
    "( ?(units|items|parts|cuts|boards|instances|replicas))?( ?(needed|required|reqd?))?"
    "|(piece|part|cut) count|(no|number) off|how many|demand|freq(uency)?|multiplicity"
    "|occurrences|times|runs|anz|antal|ea"
)


def quantity_columns(table: Table) -> list[int]:
    """Those that plainly say so, beside another column of numbers."""
    numeric = [column for column in table.columns if table.is_numeric(column)]
    each = any({"each", "per", "unit"} & set(words(table.header[column])) for column in numeric)
    asked, wanted = table.source.quantity is not None, set(table.source.wanted)
    found = [
        column
        for column in numeric
        if not {"each", "per"} & set(said := words(table.header[column]))
        and any(_QUANTITY.fullmatch(w) or ((each or asked) and _COUNT.fullmatch(w)) for w in said)
        and not (wanted and wanted & dimensions_in(table, column))
    ]
    sized = set(named_size_columns(table)) or set(numeric)
    if asked and not found:
        found = [column for column in numeric if may_count(table, column)]
    return found if sized - set(found) else []


def may_count(table: Table, column: int) -> bool:
    """Whether it has a header such as Count or No., and whole numbers that do not number rows."""
    said = " ".join(gist(table.header[column]))
    cells = [cell.strip() for cell in islice(table.data[column], 200) if cell.strip()]
    if not said or not _ALONE.fullmatch(said) or dimensions_in(table, column):
        return False
    if not all(re.fullmatch(r"\d{1,6}([.,]0)?", cell) for cell in cells):
        return False
    numbers = [int(re.split("[.,]", cell)[0]) for cell in cells]
    numbering = re.fullmatch("number|num|no|nr|n|#", said) and (
        all(b == a + 1 for a, b in pairwise(numbers))
        or (column == 0 and len(set(numbers)) == len(numbers))
        or min(numbers) > 999
    )
    return not numbering


def settle_quantity(
    table: Table, sizes: Sizes, columns: list[int], others: list[int], named: bool
) -> int | None:
    """The one of `quantity_columns` to use, if any. The `others` have another use."""
    source = table.source
    columns = [column for column in columns if column not in sizes.used]
    if source.quantity in ("repeat", "multiply"):
        if not columns:
            raise source.error(f"{source.option('quantity')} needs a column headed quantity")
        return table.only(columns, "the quantities")
    if source.quantity or "total" in words(sizes.title):
        return None
    free = [c for c in table.columns[:200] if c not in (*columns, *others, *sizes.used)]
    maybe = [column for column in free if table.is_numeric(column) and may_count(table, column)]
    # A cut list has counts, and so has a table of sizes alone. A folder's count is of its files.
    unit = sizes.column.unit
    likely = not named or (source.packs and not (unit and unit.base == BYTES))
    for column in [*columns, *maybe]:
        if all(cell.strip() in ("", "1") for cell in table.data[column]):
            continue
        repeat, multiply = (source.option("quantity", way) for way in ("repeat", "multiply"))
        advice = f"{repeat} for that number of jobs, {multiply} for one job of the total size"
        if source.size_column is None and (column in columns or (likely and source.has_options)):
            raise source.error(
                f"{table.title(column)} may be each job's quantity: give {advice}, or "
                f"{source.option('quantity', 'ignore')}"
            )
        if source.has_options:
            source.note(f"{table.title(column)} is not used; if it is a quantity, give {advice}")
    return None


def apply_quantity(
    table: Table, sizes: Column, column: int
) -> tuple[Column, Integers | slice, str]:
    """The sizes repeated or multiplied, the row of each, and how the account is to say so."""
    source, title = table.source, table.title(column)
    if source.quantity == "multiply":
        with np.errstate(over="ignore"):
            return (
                multiply([sizes, read_other(table, column, AMOUNT)]),
                slice(None),
                f" times {title}",
            )
    counts = read_counts(table, column, _WHOLE)
    source.check_count(int(counts.clip(max=2**40).sum()), "jobs")
    rows = np.repeat(np.arange(len(counts), dtype=np.int64), counts.astype(np.int64))
    return Column(sizes.values[rows], sizes.unit), rows, f" repeated by {title}"
