"""What the tests of the readers share."""

import io
import re
import shlex
from pathlib import Path

import openpyxl

CASES = Path(__file__).parent / "cases"


def offers(message):
    """The flags that a message names, each with its value."""
    found = re.findall(r"(--[a-z-]+(?:=| )(?:'[^']*'|[^\s,]+(?:,[\d.-]+[EW]?)*))", message)
    return [shlex.split(offer) for offer in found]


def workbook(rows, formats=(), hidden=()):
    sheet = (book := openpyxl.Workbook()).active
    for row in rows:
        sheet.append(row)
    for place, pattern in dict(formats).items():
        sheet[place].number_format = pattern
    for row in hidden:
        sheet.row_dimensions[row].hidden = True
    book.save(file := io.BytesIO())
    return file.getvalue()
