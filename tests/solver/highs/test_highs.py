"""HiGHS as a guest: it leaves nothing behind, meets its time limit, and may be missing."""

import math
import pickle
import sys
import textwrap

import numpy as np
import pytest
from processes import linux_only, posix_only, run_python

from lptfast import bounded_starts, dag
from lptfast._solver.highs import in_child, in_process, program

START = """
import os, signal, sys, threading, time
import numpy as np
import lptfast
from lptfast import bounded_starts
signal.signal(signal.SIGINT, signal.default_int_handler)
rng = np.random.default_rng
def bound():
    return lptfast.dag.lp_bound(6, [(a, b) for a in (0, 1, 2) for b in (3, 4, 5)], 2)
def small(seconds):
    return bounded_starts.min_machines([4, 4, 3, 3, 2, 2], 8, 2, theta=1e-3, time_limit=seconds)
def large(seconds):
    durations = rng(0).integers(25, 100, 80)
    return bounded_starts.min_machines(durations, 300, 1, theta=1e-4, time_limit=seconds)
def own_model(threads):
    import highspy
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", threads)
    x, y = model.addIntegral(0, 9), model.addIntegral(0, 9)
    model.addConstr(3 * x + 5 * y <= 22)
    model.maximize(4 * x + 7 * y)
    return model.getModelStatus().name
def children(parent=None):
    found = []
    for name in filter(str.isdigit, os.listdir("/proc")):
        try:
            _, ppid = open(f"/proc/{name}/stat").read().rpartition(")")[2].split()[:2]
        except OSError:
            continue
        found += [int(name)] * (int(ppid) == (parent or os.getpid()))
    return found
"""


def run(code):
    return run_python(START + textwrap.dedent(code)).split()


@posix_only
def test_a_forked_child_and_the_hosts_own_models_still_run():
    code = """
        print(bound() == 3, "highspy" in sys.modules, flush=True)
        if (pid := os.fork()) == 0:
            signal.alarm(60)
            small(0.09)
            print(small(None).optimal, own_model(2), flush=True)
            os._exit(0)
        print(os.waitpid(pid, 0)[1], own_model(3), small(None).optimal, own_model(3))
    """
    assert run(code) == ["True", "True", "True", "kOptimal", "0", "kOptimal", "True", "kOptimal"]


@linux_only
@pytest.mark.parametrize("call", ["bound()", "small(0.09)", "small(None)", "large(0.5)"])
def test_no_thread_and_no_process_is_left(call):
    code = f"""
        before = set(os.listdir("/proc/self/task"))
        {call}
        print(threading.active_count(), children())
        for _ in range(1000):  # the system takes a moment to forget a thread that was joined
            if set(os.listdir("/proc/self/task")) <= before:
                print("none")
                break
            time.sleep(0.01)
    """
    assert run(code) == ["1", "[]", "none"]


@linux_only
def test_ctrl_c_ends_the_child():
    code = """
        def interrupt():
            while not children():
                time.sleep(0.01)
            time.sleep(0.3)
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt).start()
        try:
            large(None)
        except KeyboardInterrupt:
            print(children())
    """
    assert run(code) == ["[]"]


@linux_only
def test_the_child_ends_with_a_parent_that_is_killed():
    code = """
        if (pid := os.fork()) == 0:
            large(None)
        while not (found := children(pid)):
            time.sleep(0.01)
        time.sleep(0.5)
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
        try:
            while open(f"/proc/{found[0]}/stat").read().rpartition(")")[2].split()[0] != "Z":
                time.sleep(0.05)
        except OSError:
            pass
        print("ended")
    """
    assert run(code) == ["ended"]


@posix_only
def test_ctrl_c_while_highs_loads_leaves_it_usable():
    code = """
        import os, signal, sys, threading
        from lptfast import dag
        signal.signal(signal.SIGINT, signal.default_int_handler)
        class Interrupter:
            def find_spec(self, name, *_):
                if name == "highspy._core":
                    print(threading.current_thread() is threading.main_thread())
                    os.kill(os.getpid(), signal.SIGINT)
        sys.meta_path.insert(0, Interrupter())
        problem = 6, [(a, b) for a in (0, 1, 2) for b in (3, 4, 5)], 2
        try:
            dag.lp_bound(*problem)
        except KeyboardInterrupt:
            print(dag.lp_bound(*problem))
    """
    assert run_python(code).split() == ["False", "3"]


def test_solve_does_without_highspy_and_a_child_stands_in_where_it_does_not_import():
    code = """
        tries = []
        class Broken:
            def find_spec(self, name, *_):
                if name == "highspy":
                    tries.append(name)
                    raise ImportError("undefined symbol")
        sys.meta_path.insert(0, Broken())
        sizes = rng(0).random(200)
        found = lptfast.solve(sizes, 70, time_limit=0.2)
        print(len(tries), found.makespan < lptfast.lpt(sizes, 70).makespan, small(None).optimal)
    """
    assert run(code) == ["0", "True", "True"]


def knapsack():
    """A program that takes HiGHS several solutions and bounds, and its optimum."""
    weights = np.random.default_rng(0).integers(100, 999, (3, 16))
    worth, built = weights.sum(axis=0) + 50, program.Program()
    x = built.variables(16, 0, 1, -worth, True)
    built.enter(built.rows(3, upper=4000)[:, None], x, weights)
    choices = np.arange(2**16)[:, None] >> np.arange(16) & 1
    return built, -worth, -(choices @ worth)[(choices @ weights.T <= 4000).all(axis=1)].max()


def test_every_reported_bound_and_solution_holds(monkeypatch):
    (built, cost, best), news = knapsack(), []
    monkeypatch.setattr(program, "_TRIAL", math.inf)
    monkeypatch.setattr(
        program, "solve_here", lambda *given: in_process.solve_here(*given, news.append)
    )
    assert built.solve().bound == pytest.approx(best)
    assert -math.inf < max(result.bound for result in news) <= best + 1e-6
    values = [result.solution @ cost for result in news if result.solution is not None]
    assert values[0] > values[-1] == pytest.approx(best)


def test_what_an_overrun_had_in_hand_is_kept(monkeypatch):
    # This child solves the program, and then never comes back from HiGHS.
    overrun = """
import time, highspy
run = highspy.Highs.run
highspy.Highs.run = lambda model: (run(model), time.sleep(1000))
serve(request)"""
    monkeypatch.setattr(in_child, "_START", in_child._START.replace("serve(request)", overrun))
    monkeypatch.setattr(program, "_MOST_ENTRIES_HERE", 0)
    built, cost, best = knapsack()
    status, solution, bound = built.solve(4)
    assert (status, solution @ cost) == ("TimeLimit", pytest.approx(best))
    assert -math.inf < bound <= best + 1e-6


def test_a_report_that_is_cut_off_is_passed_over():
    first, second = (
        pickle.dumps(in_process.Result("TimeLimit", np.ones(9), b)) for b in (3.0, 4.0)
    )
    for end in range(len(second)):
        output = b"a greeting" + in_child._READY + first + second[:end]
        assert in_child._gather(output, "TimeLimit").bound == 3


@pytest.mark.parametrize("python", [sys.executable, "/no/such/python", "/opt/host-program", None])
def test_a_large_program_has_the_same_answer_with_or_without_a_child(monkeypatch, python):
    monkeypatch.setattr(program, "_MOST_ENTRIES_HERE", 0)
    monkeypatch.setattr(sys, "executable", python)
    plan = bounded_starts.min_machines([4, 4, 3, 2], 8, 2, theta=0.01, periods=4)
    assert (plan.value, plan.optimal) == (pytest.approx(2.3), True)
    assert dag.lp_bound(6, [(a, b) for a in (0, 1, 2) for b in (3, 4, 5)], 2, rounds=1) == 4


def test_without_any_highs_the_error_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    monkeypatch.setattr(sys, "executable", None)
    with pytest.raises(ImportError, match="needs highspy, which could not be imported"):
        bounded_starts.min_machines([4, 4, 3, 2], 8, 2, theta=0.01)


def test_a_limit_on_the_nodes_leaves_a_bound_that_holds():
    built, _, best = knapsack()
    stopped = built.solve(nodes=0)
    assert stopped.status == "SolutionLimit"
    assert stopped.bound <= best + 1e-6


@pytest.mark.parametrize(
    ("upper", "whole", "way"),
    [(1, True, "solve_here"), (100, True, "solve_in_child"), (100, False, "solve_here")],
)
def test_integers_with_many_values_get_a_child_however_few_the_entries(
    monkeypatch, upper, whole, way
):
    for name in ("solve_here", "solve_in_child"):
        monkeypatch.setattr(program, name, lambda *_, name=name: in_process.Result(name))
    built = program.Program()
    built.enter(built.rows(1, upper=9), built.variables(1000, 0, upper, -1, whole))
    assert built.solve().status == way
    assert built.solve(0).status == "TimeLimit"


def test_a_long_run_goes_on_in_a_child_and_keeps_what_its_trial_found(monkeypatch):
    built, cost, best = knapsack()
    monkeypatch.setattr(program, "_TRIAL", 0)
    assert built.solve().bound == pytest.approx(best)
    trial = in_process.Result("TimeLimit", np.eye(16)[0], best - 9)
    later = in_process.Result("TimeLimit", np.zeros(16), best - 1)
    monkeypatch.setattr(program, "solve_here", lambda *_: trial)
    monkeypatch.setattr(program, "solve_in_child", lambda *_: later)
    _, solution, bound = built.solve(60)
    assert (solution @ cost, bound) == (cost[0], best - 1)
