"""`python tests/record_release.py COMMIT`, on a build of that commit, stores it in `stored/`."""

import json
import os
import pickle
import sys
from pathlib import Path

from released import WRITTEN, contents, interface

import lptfast
from lptfast._cli.main import main

ROOT = Path(__file__).parent.parent
SIZES = {"a": 5, "b": 3, "c": 2, "d": 4, "e": 2}
EDGES = [("a", "b"), ("a", "c"), ("c", "e")]


def schedules():
    """One from each call that returns a `Schedule`, with each kind of constraint."""
    solve, rebalance, pack = lptfast.solve, lptfast.rebalance, lptfast.pack
    starts, uncertain = lptfast.bounded_starts, lptfast.uncertain
    before = {"a": 0, "b": 0, "c": 0, "d": 1}
    vans = starts.min_machines([4, 3, 3, 2, 2, 1], 8, 2)
    bags = uncertain.robust_bags(SIZES, 3)
    return {
        "lpt": lptfast.lpt(SIZES, speeds=[1, 2], max_size=[4, 9], initial_loads=[1, 0], max_jobs=4),
        "lpt, short list": lptfast.lpt([3, 1, 2], 2),
        "lpt, with a unit": lptfast.lpt(lptfast.read_jobs("examples/jobs.csv"), 2),
        "reference.lpt": lptfast.reference.lpt(SIZES, 2),
        "solve": solve(SIZES, 2),
        "solve, max_min": solve(SIZES, 3, objective="max_min"),
        "solve, spread": solve(SIZES, 3, objective="spread"),
        "solve, constrained": solve(
            SIZES, 3, together={"c": "x", "e": "x"}, apart={"a": 1, "b": 1}, allowed={"d": [2]},
            needs=[1, 2, 1, 2, 1], limits=4,
        ),
        "rebalance": rebalance(SIZES, before, 2),
        "rebalance, max_moves": rebalance(SIZES, before, 3, max_moves=1, apart={"a": 1, "e": 1}),
        "rebalance, move_costs": rebalance(SIZES, before, 3, tolerance=0.2, move_costs=SIZES),
        "solve, zones": solve(SIZES, apart={"a": 1, "b": 1}, zones=["east", "east", "west"]),
        "rebalance, spread": rebalance(SIZES, before, 3, objective="spread"),
        "contiguous": lptfast.contiguous(SIZES, 2),
        "unrelated": lptfast.unrelated.schedule({"a": {"x": 2, "y": 3}, "b": {"x": 1}}),
        "multifit": lptfast.multifit(SIZES, 2),
        "karmarkar_karp": lptfast.karmarkar_karp(SIZES, 2),
        "pack": pack(SIZES, 8),
        "pack, constrained": pack(
            SIZES, 8, max_jobs=2, needs=[1, 2, 1, 2, 1], limits=3, multiple_of=2
        ),
        "drones": lptfast.drones.schedule(
            [(1, 0), (0, 2), (90, 90)], speeds=[1, 2], max_size=9, depot=(0, 0),
            skip_unreachable=True,
        ),
        "bounded_starts.schedule": starts.schedule([4, 3, 3, 2], 3),
        "min_machines": vans,
        "recover": starts.recover(vans, [5, 3, 4, 2, 2, 1]),
        "dag": lptfast.dag.schedule(SIZES, EDGES, 2),
        "lp_hierarchy": lptfast.dag.lp_hierarchy(4, [(0, 1), (1, 2)], 2, rounds=1, k=1, delta=0.5),
        "batteries": lptfast.batteries.schedule(SIZES, [6] * 5, 2, capacity=10, recharge_time=3),
        "conflicts": lptfast.conflicts.schedule([(1, 2, 1), (2, 1, 1), (1, 1, 1)], 2, [(0, 1)]),
        "periodic": lptfast.periodic.schedule([3, 2, 4], [31, 31, 32], [2, 2, 1], 2),
        "eptas": lptfast.schemes.eptas(SIZES, 2),
        "additive": lptfast.schemes.additive(SIZES, 2, objective="max_min"),
        "robust_bags": bags,
        "predicted_bags": uncertain.predicted_bags([1] * 12, [10, 1, 1]),
        "assign_bags": uncertain.assign_bags(bags, [1, 0, 2]),
    }  # fmt: skip


def results():
    """Those, and one of each other public class."""
    found = schedules()
    strategy = lptfast.uncertain.find_strategy(3, 4)
    found |= {
        "lpt_batch": lptfast.lpt_batch([[3, 1], [2, 2, 1]], 2),
        "Jobs": lptfast.read_jobs("examples/jobs.csv"),
        "InfeasibleError": lptfast.InfeasibleError("no schedule"),
        "Placement": lptfast.experts.place([[60, 10, 20, 30]], devices=2, slots=6),
        "Recharge": lptfast.batteries.recharges(found["batteries"])[0],
        "Series": lptfast.periodic.timetable(found["periodic"])[1],
        "Strategy": strategy,
        "BinStretcher": lptfast.BinStretcher(3, 12),
        "BinStretcher, with a strategy": lptfast.BinStretcher(3, 12, strategy=strategy),
    }
    for prefix, module in (("", lptfast), ("reference.", lptfast.reference)):
        found[f"{prefix}Dispatcher"] = module.Dispatcher(speeds=[1, 2])
        found[f"{prefix}LowerEnvelope"] = envelope = module.LowerEnvelope()
        envelope.insert_many([2, 1], [0, 2])
    for name, result in found.items():
        if "Dispatcher" in name or "BinStretcher" in name:
            for size in (4, 3, 5):
                result.assign(size)
    return found


def write_json(path, entries):
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    os.chdir(ROOT)
    stored, commit, made = ROOT / "tests" / "stored", sys.argv[1], results()
    write_json(stored / f"interface-{commit}.json", interface())
    write_json(stored / f"results-{commit}.json", {k: contents(v) for k, v in made.items()})
    (stored / f"results-{commit}.pickle").write_bytes(pickle.dumps(made, protocol=4))
    for name, arguments in WRITTEN.items():
        main([*arguments.split(), "--output", str(stored / name.replace(".", f"-{commit}."))])
