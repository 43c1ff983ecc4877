"""Summary rows are no jobs, and what depends on one depends on its parts."""

import json

import pytest

# The id, the outline's code, the name, the hours and the predecessors.
ROWS = [
    (1, "1", "Ground", 5, ""),
    (2, "1.1", "Dig", 2, ""),
    (3, "1.2", "Pour", 3, ""),
    (4, "2", "House", 11, "1"),
    (5, "2.1", "Shell", 10, ""),
    (6, "2.1.1", "Walls", 4, ""),
    (7, "2.1.2", "Roof", 6, "6"),
    (8, "2.2", "Paint", 1, ""),
    (9, "3", "Move in", 7, "4"),
]
STARTS = {"Dig": 0, "Pour": 0, "Walls": 3, "Roof": 7, "Paint": 3, "Move in": 13}
SUMMARIES = ("Ground", "House", "Shell")


def outline(mark, blank=False):
    lines = [f"ID,Name,Hours,Predecessors,{mark}"]
    for key, code, name, hours, after in ROWS:
        depth, summary = code.count("."), name in SUMMARIES
        cell = {"WBS": code, "Task no": code, "Notes": "", "Summary": "Yes" if summary else "No"}
        cell["Parent"] = next((r[2] for r in ROWS if r[1] == code.rpartition(".")[0]), "")
        name = "  " * depth * (mark == "Notes") + name
        lines.append(
            f"{key},{name},{'' if blank and summary else hours},{after},{cell.get(mark, depth + 1)}"
        )
    return "\n".join(lines) + "\n"


def jobs(command, verb, content, *flags):
    done = command(verb, "in", "--machines", 9, "--format", "json", *flags, files={"in": content})
    assert done.code == 0, done.err
    return {job["name"]: job["start"] for job in json.loads(done.out)["jobs"]}


@pytest.mark.parametrize("blank", [False, True])
@pytest.mark.parametrize("mark", ["Outline Level", "Level", "WBS", "Task no", "Parent", "Notes"])
def test_each_way_to_mark_an_outline(command, mark, blank):
    assert jobs(command, "dag", outline(mark, blank)) == STARTS
    assert list(jobs(command, "schedule", outline(mark, blank))) == list(STARTS)


def test_a_summary_lasts_as_long_as_its_parts_side_by_side_and_rows_go_by_number(command):
    content = "Task,Hours,Predecessors\nDesign,3,\n  Sketch,2,\n  Draw,3,\nBuild,4,1\n"
    assert jobs(command, "dag", content) == {"Sketch": 0, "Draw": 0, "Build": 3}


def test_a_column_of_dependencies_is_no_outline(command):
    content = "task,duration,parent\na,5,\nb,2,a\nc,3,a\n"
    assert jobs(command, "dag", content, "--depends-column", "parent") == {"a": 0, "b": 5, "c": 5}


def test_summaries_can_be_kept(command):
    assert len(jobs(command, "schedule", outline("WBS"), "--total-row", "keep")) == len(ROWS)


def test_a_summary_whose_parts_are_unknown_cannot_be_waited_for(command):
    assert list(jobs(command, "schedule", outline("Summary"))) == list(STARTS)
    done = command("dag", "in", "--machines", 2)
    assert (done.code, "add a column of outline levels" in done.err) == (2, True)


@pytest.mark.parametrize(
    "content",
    [
        "Name,Hours,Level\na,5,1\nb,2,2\nc,9,2\nd,4,1\n",
        "Name,Hours,ID\na,5,1\nb,2,1.1\nc,9,1.2\nd,4,2\n",
        "Room,Level,Minutes\nLobby,0,30\nA,1,15\nB,1,15\nHall,0,4\n",
        "Name,Hours\na,5\n b,2\n c,3\nd,4\n",
        "Activity,WBS,Hours\nKickoff,1,4\nSurvey,1,6\nDig,1.1,20\nPour,1.1,8\n",
        "Name,Hours\n  a,5\n   bb,2\n   cc,9\n d,4\n",
    ],
)
def test_a_mark_that_the_sizes_do_not_bear_out_is_none(command, content):
    assert len(jobs(command, "schedule", content)) == 4
