"""A schedule as a few lines for a terminal, and the pieces that the other views share."""

import re
import unicodedata

import numpy as np

from lptfast._model.schedule import Schedule

_MOST_ROWS = 20
# Control characters, line and paragraph separators, direction overrides and lone surrogates.
_UNPRINTABLE = "[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"


def printable(name: object) -> str:
    """The name with whatever could steer a terminal written as an escape."""
    return re.sub(_UNPRINTABLE, lambda match: ascii(match[0])[1:-1], str(name))


def shortened(name: object, most: int) -> str:
    """The printable name, cut to at most so many characters."""
    text = printable(name)
    return text if len(text) <= most else f"{text[: most - 3]}..."


def number(value: float) -> str:
    """Six digits, or all of those before the point."""
    return f"{value:.0f}" if 1e5 <= value < 1e16 else f"{value:.6g}"


def verdict(schedule: Schedule) -> list[tuple[str, str]]:
    """The headline figures."""
    facts = [("machines", f"{len(schedule.loads):,}"), ("makespan", number(schedule.makespan))]
    if schedule.objective not in ("makespan", "machines"):
        facts.append((schedule.objective, number(schedule.value)))
    if schedule.objective == "max_min":
        facts.append(("upper bound", number(schedule.upper_bound)))
    else:
        unit = " machines" * (schedule.objective == "machines")
        facts.append(("lower bound", number(schedule.lower_bound) + unit))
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
        load, finish = number(schedule.loads[j]), number(finishes[j])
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


def as_summary(schedule: Schedule) -> str:
    """A few lines for a terminal."""
    facts = [("jobs", f"{len(schedule.assignment):,}"), *verdict(schedule)]
    facts += schedule._terms.rules.facts()
    lines = [f"{name:<12} {value}" for name, value in facts]
    return "\n".join([*lines, "", *text_table(machine_rows(schedule)), ""])
