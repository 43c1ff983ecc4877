"""A schedule as a few lines for a terminal, and the pieces that the other views share."""

import re
import unicodedata
from collections.abc import Sequence
from typing import get_args

import numpy as np

from lptfast._model.scaled import Objective
from lptfast._model.schedule import Schedule
from lptfast._model.units import BYTE, BYTES, DAY, PERCENT, TIME, UNITS, WEEK, Unit

_MOST_ROWS = 20
# Control characters, line and paragraph separators, direction overrides and lone surrogates.
_UNPRINTABLE = "[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"


def printable(name: object) -> str:
    """The name with whatever could steer a terminal written as an escape."""
    return re.sub(_UNPRINTABLE, lambda match: ascii(match[0])[1:-1], str(name))


def shortened(name: object, most: int) -> str:
    """The printable name, cut to at most this number of characters."""
    text = printable(name)
    return text if len(text) <= most else f"{text[: most - 3]}..."


def number(value: float) -> str:
    """Six digits, or all of those before the point."""
    return f"{value:.0f}" if 1e5 <= value < 1e16 else f"{value:.6g}"


def quantity(value: float, unit: Unit | None) -> str:
    """With its unit, in the form that a person would say: 1 h 30 min, 1.5 GB or 12 km."""
    if unit is None:
        return number(value)
    if unit.base == TIME and unit not in (DAY, WEEK) and value * unit.amount < 1e10:
        return _duration(value * unit.amount, unit.day)
    if unit.base == BYTES:
        binary = "i" in unit.symbol
        steps = [UNITS[f"{c}iB" if binary else f"{c}B"] for c in ("KMGTP" if binary else "kMGTP")]
        larger = next((step for step in reversed(steps) if value * unit.per(step) >= 1), BYTE)
        return f"{value * unit.per(larger):.4g} {larger.symbol}"
    if unit.symbol in ("$", "€", "£", "¥"):
        return f"{unit.symbol}{number(value)}"
    return f"{number(value)}{' ' * (unit != PERCENT)}{printable(unit.symbol)}"


def _duration(seconds: float, day: float | None) -> str:
    """`day` is the seconds in a working day."""
    if seconds < 59.5:
        small = 0 < seconds < 0.1
        return f"{1e3 * seconds:.4g} ms" if small else f"{seconds:.4g} s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, beyond = divmod(round(seconds), round(day or DAY.amount) or 1)
    if days >= 2 and not beyond:
        return f"{days:,} {'working ' * bool(day)}days"
    parts = zip((hours, minutes, rest), ("h", "min", "s"), strict=True)
    return " ".join(f"{count:,} {symbol}" for count, symbol in parts if count)


def verdict(schedule: Schedule) -> list[tuple[str, str]]:
    """The headline figures."""
    objective, unit = schedule.objective, schedule._terms.units.time
    facts = [
        ("machines", f"{len(schedule.loads):,}"),
        ("makespan", quantity(schedule.makespan, unit)),
    ]
    if getattr(schedule._terms.constraints, "target_spread", None) is not None:
        facts.append(("spread", quantity(float(np.ptp(schedule.finish_times)), unit)))
    unit = unit if objective in get_args(Objective) else None  # which are times
    if objective not in ("makespan", "machines"):
        facts.append((objective.replace("move_", "move "), quantity(schedule.value, unit)))
    if objective == "max_min":
        facts.append(("upper bound", quantity(schedule.upper_bound, unit)))
    else:
        bound = quantity(schedule.lower_bound, unit)
        counted = f" {objective}".removesuffix("s" * (bound == "1"))
        facts.append(("lower bound", bound + counted * (objective in ("machines", "moves"))))
    gap = f"{100 * schedule.gap:.3g}%" if schedule.gap >= 1e-5 else "under 0.001%"
    return [*facts, ("gap", "0 (optimal)" if schedule.optimal else gap)]


def machine_rows(schedule: Schedule) -> list[list[str]]:
    """A header and a row for each machine. Of many: the first, and the one that finishes last."""
    timeline, counts, m = schedule._timeline(), schedule._counts(), len(schedule.loads)
    machines, jobs, finishes = (
        schedule._machine_names(),
        schedule._job_names(),
        schedule.finish_times,
    )
    shown = (
        range(m) if m <= _MOST_ROWS else sorted({*range(_MOST_ROWS // 2), int(finishes.argmax())})
    )
    rows = [["machine", "jobs", "load", "finish", "first jobs"]]
    for j in shown:
        first = timeline.order[timeline.offsets[j] :][: np.minimum(counts[j], 20)].tolist()
        names = shortened(", ".join(str(jobs[job]) for job in first), 44)
        load, finish = map(quantity, (schedule.loads[j], finishes[j]), schedule._terms.units)
        rows.append([shortened(machines[j], 24), f"{counts[j]:,}", load, finish, names])
    if len(shown) < m:
        rows.append([f"... {m - len(shown):,} more", "", "", "", ""])
    return rows


def text_table(rows: list[list[str]]) -> list[str]:
    """Lines with the first and last columns to the left and the others to the right."""

    def width(cell: str) -> int:
        return sum(
            1 + (unicodedata.east_asian_width(c) in "WF")
            for c in cell
            if not unicodedata.combining(c)
        )

    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        pads = [" " * (full - width(cell)) for cell, full in zip(row, widths, strict=True)]
        middle = [pad + cell for cell, pad in zip(row[1:-1], pads[1:-1], strict=True)]
        lines.append("  ".join([row[0] + pads[0], *middle, row[-1]]).rstrip())
    return lines


def summary_facts(schedule: Schedule, opening: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """Each a label and a text, after the `opening` ones."""
    facts = [
        *((label, printable(text)) for label, text in opening),
        ("jobs", f"{len(schedule.assignment):,}"),
        *verdict(schedule),
    ]
    if paid := schedule.setups:
        total = quantity(sum(end - start for _, _, start, end in paid), schedule._terms.units.time)
        facts.append(("set-ups", f"{len(paid):,}, which take {total}"))
    return facts + schedule._terms.constraints.facts()


def as_summary(schedule: Schedule, opening: Sequence[tuple[str, str]] = ()) -> str:
    """A few lines for a terminal."""
    lines = [f"{name:<12} {value}" for name, value in summary_facts(schedule, opening)]
    lines += ["", *text_table(machine_rows(schedule))]
    if more := constraints_table(schedule):
        lines += ["", *more]
    return "\n".join([*lines, ""])


def constraints_table(schedule: Schedule) -> list[str]:
    """The lines of the table that a schedule's constraints add, if they do."""
    rows = schedule._terms.constraints.table()
    return text_table([list(map(printable, row)) for row in rows]) if rows else []
