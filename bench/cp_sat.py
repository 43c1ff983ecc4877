"""OR-Tools CP-SAT as a filter: the arguments of `solve` in and its result out, as JSON lines.

It runs in a process of its own, since OR-Tools and highspy each bring a copy of HiGHS.
"""

import json
import sys

from ortools.sat.python import cp_model


def solve(sizes, m, seconds, start):
    if len(sizes) * m > 50_000:  # building the model alone would take far longer
        return start, False
    model = cp_model.CpModel()
    makespan = model.new_int_var(max(*sizes, -(-sum(sizes) // m)), start, "makespan")
    on = [[model.new_bool_var("") for _ in range(m)] for _ in sizes]
    for choices in on:
        model.add_exactly_one(choices)
    for column in zip(*on, strict=True):
        model.add(cp_model.LinearExpr.weighted_sum(column, sizes) <= makespan)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start, False
    return solver.value(makespan), status == cp_model.OPTIMAL


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(solve(*json.loads(line))), flush=True)
