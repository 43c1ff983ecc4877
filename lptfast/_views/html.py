"""A schedule as a table for notebooks."""

import html

from lptfast._model.schedule import Schedule
from lptfast._views.text import machine_rows, verdict


def html_table(schedule: Schedule) -> str:
    """The headline figures, and a row for each machine."""

    def line(tag: str, cells: list[str]) -> str:
        # In a span, a dollar sign does not start a formula.
        texts = (html.escape(cell).replace("$", "<span>$</span>") for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    header, *rows = machine_rows(schedule)
    caption = ", ".join(f"{name} {value}" for name, value in verdict(schedule))
    return (
        f"<table><caption>{caption}</caption><thead>{line('th', header)}</thead>"
        f"<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
    )
