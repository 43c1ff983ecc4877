"""`solve` with set-ups, beside CP-SAT and beside a schedule that is blind to them."""

import numpy as np
import pytest
from ortools.sat.python import cp_model
from setup_problems import models, suite

import lptfast

CASES = {
    "10 modules on 4": (lambda rng: suite(rng, 10), 4),
    "the same, with parameters and a database": (
        lambda rng: suite(rng, 10, parameters=3, database=10),
        4,
    ),
    "40 modules on 16": (lambda rng: suite(rng, 40), 16),
    "200 jobs that need one of 30 models, on 10": (lambda rng: models(rng, 200, 30), 10),
    "the same, with two models a job": (lambda rng: models(rng, 200, 30, 2), 10),
}


def makespan(sizes, setups, assignment, m):
    loads = np.bincount(assignment, sizes, m)
    for size, jobs in setups.values():
        loads[np.unique(assignment[jobs])] += size
    return loads.max()


def by_cp_sat(sizes, setups, m, seconds):
    model = cp_model.CpModel()
    on = [[model.new_bool_var("") for _ in range(m)] for _ in sizes]
    end = model.new_int_var(0, 10**9, "")
    for row in on:
        model.add_exactly_one(row)
    for j in range(m):
        terms = [round(1000 * size) * row[j] for size, row in zip(sizes, on, strict=True)]
        for size, jobs in setups.values():
            paid = model.new_bool_var("")
            terms.append(round(1000 * size) * paid)
            for job in jobs:
                model.add_implication(on[job][j], paid)
        model.add(sum(terms) <= end)
    model.minimize(end)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    assert solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return np.array([np.argmax([solver.value(cell) for cell in row]) for row in on])


@pytest.mark.parametrize("case", CASES)
def test_makespan_over_the_bound(record, case):
    (make, m), rows = CASES[case], []
    for seed in range(100, 102):
        sizes, setups = make(np.random.default_rng(seed))
        ours = lptfast.solve(sizes, m, setups=setups, time_limit=0.25)
        found = {
            "`solve`, 0.25 s": ours.assignment,
            "CP-SAT, 8 s": by_cp_sat(sizes, setups, m, 8),
            "LPT without set-ups": lptfast.lpt(sizes, m).assignment,
        }
        rows.append([makespan(sizes, setups, a, m) / ours.lower_bound for a in found.values()])
    for column, ratio in zip(found, np.mean(rows, axis=0), strict=True):
        record("Set-ups: makespan over the lower bound", case, column, f"{ratio:.3f}")
