"""The two promises: what a release offered keeps working, and what it stored keeps opening."""

import json
import pickle
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from released import WRITTEN, contents, interface

import lptfast

STORED = Path(__file__).parent / "stored"
RELEASES = [path.stem.removeprefix("interface-") for path in sorted(STORED.glob("interface-*"))]
RESULTS = {
    (release, name): held
    for release in RELEASES
    for name, held in json.loads((STORED / f"results-{release}.json").read_text()).items()
}


def breaks(old, new):
    """How a program written for the `old` name or flag could fail with the `new` one."""
    if new is None:
        return "it is gone"
    if old["is"] != new["is"]:
        return f"it was {old['is']}"
    if old["is"] == "flag":
        if (old["values"], old["default"]) != (new["values"], new["default"]):
            return "its values or its default changed"
        if new["required"] > old["required"]:
            return "it is now required"
        if new["choices"] and not (old["choices"] and set(old["choices"]) <= set(new["choices"])):
            return "a choice is gone"
    before, after = old.get("parameters", []), new.get("parameters", [])
    for place, parameter in enumerate(before):
        kept = after if parameter[1] == "keyword_only" else after[place : place + 1]
        if parameter not in kept:
            return f"{parameter[0]} is gone, moved, or has another default"
    if any(parameter not in before and parameter[2] is None for parameter in after):
        return "it has a new parameter without a default"
    return None


def all_breaks(released, now):
    found = {name: breaks(old, now.get(name)) for name, old in released.items()}
    for name in now.keys() - released.keys():
        if now[name].get("required") and f"{name.rpartition(' ')[0]} --help" in released:
            found[name] = "it is new and required"
    return {name: why for name, why in found.items() if why}


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_argument_default_and_flag_is_kept(release):
    released = json.loads((STORED / f"interface-{release}.json").read_text())
    assert all_breaks(released, interface()) == {}


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("lptfast.Schedule.horizon", lambda now, name: now.pop(name)),
        ("lptfast.dag.schedule", lambda now, name: now[name]["parameters"].reverse()),
        ("lptfast.solve", lambda now, name: now[name]["parameters"][7].__setitem__(2, "2.0")),
        ("lptfast.pack", lambda now, name: now[name]["parameters"].append(["x", "", None])),
        ("lptfast drones --depot", lambda now, name: now.pop(name)),
        ("lptfast dag --format", lambda now, name: now[name]["choices"].remove("csv")),
        ("lptfast dag --new", lambda now, name: now.update({name: {"required": True}})),
    ],
)
def test_a_break_is_noticed(name, damage):
    now = json.loads(json.dumps(interface()))
    damage(now, name)
    assert list(all_breaks(interface(), now)) == [name]


def stored_by(release):
    return pickle.loads((STORED / f"results-{release}.pickle").read_bytes())


@pytest.fixture
def results():
    return stored_by("1a945ae")


def holds(found, expected):
    """Whether all that was there then is there now. Results may gain members."""
    if isinstance(expected, dict):
        return all(key in found and holds(found[key], value) for key, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == expected


@pytest.mark.parametrize(("release", "name"), RESULTS)
def test_stored_results_open_whole_and_can_be_stored_again(release, name):
    opened = stored_by(release)[name]
    for result in (opened, pickle.loads(pickle.dumps(opened))):
        assert holds(contents(result), RESULTS[release, name])
        if isinstance(result, lptfast.Schedule):
            result.validate()


def test_every_released_class_and_family_has_a_stored_result():
    released = json.loads((STORED / "interface-8d8ef11.json").read_text())
    names = [name for name, entry in released.items() if entry["is"] == "class"]
    stored = stored_by("8d8ef11").values()
    assert set(map(pkgutil.resolve_name, names)) <= set(map(type, stored))
    families = {s._terms.constraints.family for s in stored if isinstance(s, lptfast.Schedule)}
    assert len(families - {None}) == 11


@pytest.mark.parametrize("name", WRITTEN)
def test_written_files_keep_their_format(command, name):
    shutil.copytree(STORED.parent.parent / "examples", "examples")
    assert command(*WRITTEN[name].split(), "--output", name).code == 0
    now, then = Path(name).read_bytes(), (STORED / name.replace(".", "-8d8ef11.")).read_bytes()
    assert holds(json.loads(now), json.loads(then)) if name.endswith(".json") else now == then


@pytest.mark.parametrize("name", ["plan-8d8ef11.csv", "plan-8d8ef11.json"])
def test_a_stored_plan_can_be_rebalanced(command, name):
    jobs = STORED.parent.parent / "examples" / "jobs.csv"
    flags = ["--previous", STORED / name, "--max-moves", 0, "--format", "json"]
    done = command("schedule", jobs, "--speeds", "1,1,2.5", *flags)
    assert (
        json.loads(done.out)["jobs"]
        == json.loads((STORED / "plan-8d8ef11.json").read_text())["jobs"]
    )


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("pack", {"capacity": 7}, "the capacity is 7"),
        ("min_machines", {"deadline": 2}, "the deadline is 2"),
        ("recover", {"max_starts": 1}, "a whole slot allows 1"),
        ("dag", {"edges": np.array([[3, 0]])}, "'fetch'] starts at 0"),
    ],
)
def test_a_stored_schedule_keeps_its_rules(results, name, change, message):
    state = results[name].__getstate__()
    assert change.keys() <= state["terms"].keys()
    results[name].__setstate__(state | {"terms": state["terms"] | change})
    with pytest.raises(ValueError, match=message):
        results[name].validate()


def test_a_stored_schedule_keeps_its_pictures(results):
    ax = lptfast.drones.plot_map(results["drones, points"], Figure().subplots())
    assert ax.get_legend_handles_labels()[1] == ["out of reach", "depot"]
    assert (
        "critical path" in results["dag"].plot(Figure().subplots()).get_legend_handles_labels()[1]
    )


@pytest.mark.parametrize("release", RELEASES)
def test_pickles_name_nothing_private_and_open_in_a_new_process(release):
    again = pickle.dumps(stored_by(release))
    assert re.findall(rb"lptfast[.a-z_]*\._\w*", again) == []
    code = "import pickle, sys; print(*pickle.load(sys.stdin.buffer), sep='|')"
    for stored in (again, (STORED / f"results-{release}.pickle").read_bytes()):
        names = subprocess.check_output([sys.executable, "-c", code], input=stored)
        assert names.decode().strip().split("|") == [name for r, name in RESULTS if r == release]


def test_every_public_class_has_a_public_path():
    classes = [name for name, entry in interface().items() if entry["is"] == "class"]
    assert [name for name in classes if "._" in pkgutil.resolve_name(name).__module__] == []


def test_an_unknown_family_is_refused(results):
    state = results["dag"].__getstate__()
    state["terms"]["family"] = "rockets"
    with pytest.raises(ValueError, match="family rockets: upgrade"):
        results["dag"].__setstate__(state)
