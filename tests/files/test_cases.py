"""The files in `cases`, each with the plan that it must give or the question that will do."""

import json
import re
import shlex

import numpy as np
import pytest
from table_files import CASES, offers

EXPECTED = [
    pytest.param(folder, case, id=case["words"].split()[1])
    for folder in (CASES, CASES / "amounts")
    for case in json.loads((folder / "expected.json").read_text())
]


def is_right(done, case):
    plan = json.loads(done.out)
    sizes = np.sort([job["end"] - job["start"] for job in plan["jobs"]])
    due, names = np.sort(case.get("sizes", sizes)), [job["name"] for job in plan["jobs"]]
    return (
        len(sizes) == len(due)
        and np.allclose(sizes / sizes.max(), due / due.max(), 0, case.get("within", 1e-6))
        and plan["makespan"] == pytest.approx(case.get("makespan", plan["makespan"]), rel=1e-3)
        and len(plan["machines"]) == case.get("machines", len(plan["machines"]))
        and names == case.get("names", names)
    )


@pytest.mark.parametrize(("folder", "case"), EXPECTED)
def test_cases(command, monkeypatch, folder, case):
    monkeypatch.chdir(folder)
    words = [*shlex.split(case["words"]), "--format", "json"]
    done = command(*words)
    if done.code == 0:
        assert case.keys() & {"sizes", "names", "makespan", "machines", "said"}
        assert is_right(done, case)
        assert re.search(case.get("said", ""), done.err, re.I)
        return
    assert (done.code, bool(case.get("or_ask"))) == (2, True), done.err
    assert case["or_ask"] is True or re.search(case["or_ask"], done.err, re.I)
    if (offered := offers(done.err.splitlines()[-1])) and "dart" not in words[1]:
        answers = [command(*words, *offer) for offer in offered]
        assert any(answer.code == 0 and is_right(answer, case) for answer in answers), done.err
