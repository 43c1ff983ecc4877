"""A start list as an organiser prints it: in text, CSV, JSON, HTML and xlsx."""

import json
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from lptfast._model.schedule import Schedule
from lptfast._views.csv_text import safe_cells
from lptfast._views.page import Section, page
from lptfast._views.spreadsheet import workbook
from lptfast._views.text import printable, text_table, verdict
from lptfast.periodic._constraints import timetable
from lptfast.periodic._file import Categories

_DAY = 24 * 60


class Sheet:
    """`first_start` is the time of minute 0, in minutes after midnight, if there is one."""

    def __init__(self, schedule: Schedule, read: Categories, first_start: int | None) -> None:
        self.schedule, self.first_start = schedule, first_start
        self.categories: list[dict[str, Any]] = []
        self.starts: list[dict[str, Any]] = []
        lanes = iter(schedule.assignment.tolist())
        for (name, first, period), control, least in zip(
            timetable(schedule), read.controls, read.intervals, strict=True
        ):
            assert first is not None
            minutes = range(first, first + read.counts[name] * period, period)
            self.categories.append({
                "category": name, "entries": len(minutes), "first_control": control,
                "interval": period, "least_interval": least,
                "first_start": self._moment(first), "last_start": self._moment(minutes[-1]),
            })  # fmt: skip
            self.starts += (
                self._moment(minute)
                | {"lane": next(lanes) + 1, "category": name, "runner": k, "first_control": control}
                for k, minute in enumerate(minutes, 1)
            )
        self.starts.sort(key=lambda start: (start["minute"], start["lane"]))

    def _moment(self, minute: int) -> dict[str, Any]:
        if self.first_start is None:
            return {"minute": minute}
        day, rest = divmod(self.first_start + minute, _DAY)
        return {"minute": minute, "day": day + 1, "time": f"{rest // 60:02}:{rest % 60:02}"}

    def _facts(self, opening: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
        figures = dict(verdict(self.schedule))
        first, last = _shown(self.starts[0]), _shown(self.starts[-1])
        between = f"{'minute ' * (self.first_start is None)}{first} to {last}"
        return [
            *opening,
            ("starts", f"{len(self.starts):,}, at most {figures['machines']} a minute, {between}"),
            *((label, figures[label]) for label in ("makespan", "lower bound", "gap")),
        ]

    def _tables(self) -> tuple[list[list[str]], list[list[str]]]:
        """A row for each category, and a row for each minute that has a start."""
        categories = [["category", "entries", "first control", "first", "last", "interval"]]
        for row in self.categories:
            period, least = row["interval"], row["least_interval"]
            categories.append([
                row["category"], f"{row['entries']:,}", row["first_control"],
                _shown(row["first_start"]), _shown(row["last_start"]),
                f"{period} min" + f" (raised from {least})" * (period > least),
            ])  # fmt: skip
        minutes = [["minute" if self.first_start is None else "time", "starts"]]
        for moment, starts in groupby(self.starts, _shown):
            minutes.append([moment, ", ".join("{category} #{runner}".format(**s) for s in starts)])
        return categories, minutes

    def as_summary(self, opening: Sequence[tuple[str, str]]) -> Iterator[str]:
        """The figures, the categories and the minutes."""
        yield from (f"{label:<12} {printable(text)}\n" for label, text in self._facts(opening))
        for rows in self._tables():
            yield "\n"
            yield from (f"{line}\n" for line in text_table([[*map(printable, r)] for r in rows]))

    def as_page(
        self, title: str, opening: Sequence[tuple[str, str]], chart: bytes | None
    ) -> Iterator[str]:
        """The same as a web page."""
        tables = zip(("Categories", "Starts"), self._tables(), strict=True)
        sections = [
            Section(name, "", rows[0], rows[1:], len(rows) - 1, False) for name, rows in tables
        ]
        return page(title, self._facts(opening), chart, sections)

    def as_workbook(self, opening: Sequence[tuple[str, str]]) -> bytes:
        """A sheet of the starts as in the CSV, one of the categories, and one of the figures."""
        return workbook({
            "Starts": [list(self.starts[0]), *(list(start.values()) for start in self.starts)],
            "Categories": self._tables()[0],
            "Summary": [("figure", "value"), *self._facts(opening)],
        })  # fmt: skip

    def as_csv(self, for_terminal: bool) -> Iterator[str]:
        """A row for each start, in order of time."""
        yield ",".join(self.starts[0]) + "\n"
        for start in self.starts:
            yield ",".join(safe_cells(list(start.values()), for_terminal)) + "\n"

    def as_json(self) -> Iterator[str]:
        """The figures, the categories and the starts."""
        schedule = self.schedule
        yield json.dumps({
            "makespan": int(schedule.makespan), "lower_bound": int(schedule.lower_bound),
            "optimal": schedule.optimal, "unit": "min",
            "categories": self.categories, "starts": self.starts,
        }) + "\n"  # fmt: skip


def _shown(moment: dict[str, Any]) -> str:
    if "time" not in moment:
        return str(moment["minute"])
    return f"{moment['time']}" + f" (day {moment['day']})" * int(moment["day"] > 1)
