"""A schedule as a web page of its own, made to be printed."""

import base64
import html
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import NamedTuple

from lptfast._kernel.arrays import Integers
from lptfast._model.schedule import Schedule
from lptfast._views.text import printable, quantity, summary_facts

_STYLE = """
body { font: 11pt/1.35 system-ui, sans-serif; color: #111; max-width: 52rem; margin: 2rem auto;
       padding: 0 1rem }
h1 { font-size: 1.5em; margin: 0 0 .6em }
h2 { font-size: 1.1em; margin: 1.4em 0 .3em; break-after: avoid }
h2 small { font-weight: normal; color: #555; margin-left: .6em }
h1, h2, td, dd { overflow-wrap: anywhere }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1em 1.2em; margin: 0 }
dt { color: #555 }
dd { margin: 0 }
img { width: 100%; margin-top: 1em }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15em .5em; text-align: left; border-bottom: 1px solid #ddd }
th { border-bottom-color: #111 }
.figures :is(th, td):not(:first-child) { text-align: right; white-space: nowrap; width: 18% }
tr, img, .short { break-inside: avoid }
@page { margin: 15mm }
@media print { body { font-size: 10pt; margin: 0; padding: 0; max-width: none } }
"""
_MOST_ON_ONE_PAGE = 25  # rows of a table that is not split over pages


class Section(NamedTuple):
    title: str
    about: str
    header: Sequence[str]
    rows: Iterable[Sequence[str]]
    n_rows: int
    figures: bool = True  # whether all columns but the first hold numbers


def page(
    title: str, facts: Iterable[tuple[str, str]], chart: bytes | None, sections: Iterable[Section]
) -> Iterator[str]:
    """In pieces. It needs no other file, and `chart` is SVG."""
    yield (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_escaped(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        f"<h1>{_escaped(title)}</h1>\n<dl>\n"
    )
    yield from (f"<dt>{_escaped(label)}</dt><dd>{_escaped(text)}</dd>\n" for label, text in facts)
    yield "</dl>\n"
    if chart is not None:
        data = base64.b64encode(chart).decode()
        yield f'<img alt="A chart of the plan" src="data:image/svg+xml;base64,{data}">\n'
    for section in sections:
        short = ' class="short"' * (section.n_rows <= _MOST_ON_ONE_PAGE)
        yield f"<section{short}>\n<h2><bdi>{_escaped(section.title)}</bdi> "
        yield f"<small>{_escaped(section.about)}</small></h2>\n"
        if section.n_rows:
            yield '<table class="figures">\n' if section.figures else "<table>\n"
            yield f"<thead>{_row('th', section.header)}</thead>\n<tbody>\n"
            yield from (f"{_row('td', row)}\n" for row in section.rows)
            yield "</tbody>\n</table>\n"
        yield "</section>\n"
    yield "</body>\n</html>\n"


def _escaped(text: object) -> str:
    return html.escape(printable(text))


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{_escaped(cell)}</{tag}>" for cell in cells) + "</tr>"


def as_page(
    schedule: Schedule, title: str, opening: Sequence[tuple[str, str]], chart: bytes | None
) -> Iterator[str]:
    """The figures, the chart, and each machine's jobs in running order."""
    more = []
    if table := schedule._terms.constraints.table():
        more.append(
            Section(f"{table[0][0].capitalize()}s", "", table[0], table[1:], len(table) - 1, False)
        )
    if skipped := schedule.skipped:
        more.append(Section("Skipped", "", ["job"], [[job] for job in skipped], len(skipped)))
    return page(title, summary_facts(schedule, opening), chart, chain(_machines(schedule), more))


def _machines(schedule: Schedule) -> Iterator[Section]:
    order, offsets, starts, ends = schedule._timeline()
    names, sizes, constraints = (
        schedule._job_names(),
        schedule._problem.sizes,
        schedule._terms.constraints,
    )
    size, time = schedule._terms.units
    as_size, as_time = (lru_cache(1000)(partial(quantity, unit=unit)) for unit in (size, time))
    pauses = defaultdict(list)
    for job, what, start, end in constraints.pauses():
        pauses[job].append((what, start, end))

    def rows(jobs: Integers) -> Iterator[list[str]]:
        columns = (column.tolist() for column in (jobs, sizes[jobs], starts[jobs], ends[jobs]))
        for job, amount, start, end in zip(*columns, strict=True):
            for what, first, last in pauses.get(job, ()):
                yield [f"({what})", "", as_time(first), as_time(last)]
            times = [as_time(start), as_time(end)] if constraints.timed else [as_time(end)]
            yield [names[job], as_size(amount), *times]

    header = ["job", "size", *(["start", "end"] if constraints.timed else ["load so far"])]
    for j, name in enumerate(schedule._machine_names()):
        jobs = order[offsets[j] : offsets[j + 1]]
        about = (
            f"{len(jobs):,} job{'s' * (len(jobs) != 1)}, load {quantity(schedule.loads[j], size)}"
        )
        if constraints.timed:
            about += f", finishes at {quantity(schedule.finish_times[j], time)}"
        title = f"Machine {name}" if str(name).isdecimal() else name
        yield Section(title, about, header, rows(jobs), len(jobs))
