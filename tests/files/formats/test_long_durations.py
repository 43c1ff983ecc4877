"""What sets openpyxl's floor: before 3.1.3 it reads a duration of a day or more as a date."""

import datetime

import openpyxl
import pytest

import lptfast


@pytest.mark.filterwarnings("ignore:.*durations are read in seconds")
def test_a_workbook_holds_durations_of_a_day_and_more(tmp_path):
    book, hours = openpyxl.Workbook(), {"a": 2, "b": 24, "c": 100}
    book.active.append(["name", "duration"])
    for name, count in hours.items():
        book.active.append([name, datetime.timedelta(hours=count)])
    book.save(tmp_path / "jobs.xlsx")
    jobs = lptfast.read_jobs(tmp_path / "jobs.xlsx")
    assert jobs.sizes.tolist() == [3600 * count for count in hours.values()]
