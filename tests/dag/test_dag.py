"""`lptfast.dag`: the practical methods."""

import json
import pickle
import re
from bisect import bisect_right, insort
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from brute_force import best_with_edges
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from strategies import POSITIVE, outcome

import lptfast
from lptfast import dag
from lptfast.dag import _workflow
from lptfast.reference import dag as reference

KINDS = [*POSITIVE[:8], st.integers(0, 3)]
UNIT = [st.just(1.0)]


@st.composite
def graphs(draw, most, kinds=KINDS):
    durations = draw(st.lists(draw(st.sampled_from(kinds)), max_size=most))
    pairs = list(combinations(draw(st.permutations(range(len(durations)))), 2))
    edges = draw(st.lists(st.sampled_from(pairs), max_size=2 * most)) if pairs else []
    return durations, edges


@pytest.mark.differential
@pytest.mark.parametrize("method", ["list", "coffman_graham"])
@given(st.data(), st.integers(1, 5))
def test_the_reference_agrees(method, data, m):
    graph = data.draw(graphs(25) if method == "list" else graphs(25, UNIT))
    assert outcome(dag.schedule, *graph, m, method=method) == outcome(
        reference.schedule, *graph, m, method=method
    )
    assert dag.critical_path(*graph) == reference.critical_path(*graph)
    dag.schedule(*graph, m, method=method).validate()


@pytest.mark.differential
def test_the_reduction_spans_its_blocks():
    edges = np.sort(np.random.default_rng(0).integers(0, 1200, (6000, 2)), axis=1)
    arguments = np.ones(1200), edges[edges[:, 0] < edges[:, 1]], 3
    found = [
        outcome(side.schedule, *arguments, method="coffman_graham") for side in (dag, reference)
    ]
    assert found[0] == found[1]


@pytest.mark.differential
@given(graphs(6), st.integers(2, 3))
def test_against_brute_force(graph, m):
    best, blur = best_with_edges(*graph, m), 1 + 2e-12
    by_list, by_rules = dag.schedule(*graph, m, method="list"), dag.schedule(*graph, m)
    assert by_list.lower_bound <= best * blur
    assert by_rules.makespan <= by_list.makespan <= (2 - 1 / m) * best * blur
    by_rules.validate()
    exact = dag.schedule(*graph, m, method="exact")
    exact.validate()
    assert exact.optimal
    assert exact.makespan == pytest.approx(best, rel=2e-12, abs=0)


@pytest.mark.differential
@given(graphs(6), st.integers(2, 3))
def test_the_branch_and_bound_alone(graph, m):
    def one_after_another(jobs, *_):
        starts = np.empty(len(jobs.sizes))
        order = jobs.graph.ordered()
        starts[order] = np.cumsum([0, *jobs.sizes[order]])[:-1]
        return _workflow.Plan(2 * jobs.sizes.sum() + 1, starts, np.array(order))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_workflow.Workflow, "searched", one_after_another)
        exact = dag.schedule(*graph, m, method="exact")
    assert exact.makespan == pytest.approx(best_with_edges(*graph, m), rel=2e-12, abs=0)


@given(graphs(12, UNIT))
def test_coffman_graham_is_optimal_on_two_machines(graph):
    found = dag.schedule(*graph, 2, method="coffman_graham")
    assert found.makespan == dag.schedule(*graph, 2, method="exact").makespan


def test_the_bound_goes_past_the_path_and_the_load():
    # Nothing can run beside the first job or the last, and the four between need two rounds.
    edges = [*((0, j) for j in range(1, 5)), *((j, 5) for j in range(1, 5))]
    assert dag.schedule([3] * 6, edges, 2, method="list").lower_bound == 12


def test_the_bound_keeps_a_long_path_exact():
    assert dag.schedule([1e15] * 3 + [1], [(0, 1), (1, 2), (2, 3)], 2).optimal


def test_a_table_without_rows(command):
    assert (
        "jobs         0" in command("dag", "g", "--machines", 2, files={"g": "name,time,after"}).out
    )


def test_a_machine_may_have_to_wait():
    durations, edges = [1, 5, 5, 4, 4, 4], [(0, 1), (0, 2), (1, 3), (2, 4)]
    assert dag.schedule(durations, edges, 2, time_limit=0.01).makespan == best_with_edges(
        durations, edges, 2
    )


NAMED = {"fetch": 2, "build": 5, "docs": 1, "ship": 0}
EDGES = [("fetch", "build"), ("fetch", "docs"), ("build", "ship"), ("build", "ship")]


@pytest.mark.parametrize("form", [list, iter, np.array, nx.DiGraph, nx.MultiDiGraph])
def test_forms_of_edges(backend, form):
    schedule = pickle.loads(
        pickle.dumps(backend.dag.schedule(NAMED, form(EDGES), 2, method="list"))
    )
    schedule.validate()
    assert schedule.groups() == [["fetch", "build", "ship"], ["docs"]]
    assert (schedule.start_times.tolist(), schedule.finish_times.tolist()) == ([0, 2, 2, 7], [7, 3])
    assert backend.dag.critical_path(NAMED, form(EDGES)) == ["fetch", "build", "ship"]


def test_a_deep_chain():
    n = 300_000
    edges = np.column_stack([np.arange(n - 1), np.arange(1, n)])
    assert (
        dag.schedule(np.ones(n), edges, 2).makespan
        == len(dag.critical_path(np.ones(n), edges))
        == n
    )
    with pytest.raises(ValueError, match=r"0 -> 1 -> 2 .* \(300,000 jobs\)"):
        dag.schedule(np.ones(n), np.vstack([edges, [n - 1, 0]]), 2)


@pytest.mark.parametrize(
    ("durations", "edges", "kind", "message"),
    [
        (NAMED, [*EDGES, ("ship", "fetch")], ValueError, "'fetch' -> 'build' -> 'ship' -> 'fetch'"),
        ([1, 1], [(1, 1)], ValueError, "cycle: 1 -> 1"),
        (NAMED, [("fetch", "test")], ValueError, "edges[0] has 'test', but durations has no such"),
        ([1, 1], np.array([[0, 1], [0, -1]]), ValueError, "edges[1] has -1"),
        ([1, 1], [(0, 0.5)], ValueError, "edges[0] has 0.5"),
        ([1, 1], [(0, 1, 2)], ValueError, "must be a pair"),
        ([1, 1], nx.Graph([(0, 1)]), TypeError, "undirected"),
        ([1, 1], None, TypeError, "edges is None"),
        ([1, -1], [], ValueError, "durations[1] is -1"),
        ([1, 2], [], ValueError, "needs jobs of one duration"),
    ],
)
def test_errors(backend, durations, edges, kind, message):
    with pytest.raises(kind, match=re.escape(message)):
        backend.dag.schedule(durations, edges, 2, method="coffman_graham")


def test_validate_catches_a_broken_edge():
    state = dag.schedule([1, 1], [], 2).__getstate__()
    state["terms"]["edges"] = np.array([[0, 1]])
    broken = lptfast.Schedule.__new__(lptfast.Schedule)
    broken.__setstate__(state)
    with pytest.raises(ValueError, match=re.escape("durations[1] starts at 0.0")):
        broken.validate()


def test_the_plot_marks_the_critical_path():
    line = dag.schedule(NAMED, EDGES, 2).plot(Figure().subplots()).lines[0]
    assert (line.get_label(), line.get_xdata().tolist()) == ("critical path", [0, 2, 2, 7, 7, 7])


TASKS = [{"id": "1", "parents": []}, {"id": "2", "children": ["3"]}, {"id": "3", "parents": ["1"]}]
RUNS = [{"id": str(i), "runtimeInSeconds": t} for i, t in [(3, 4), (1, 2), (2, 3)]]
FILES = [
    'name,duration,depends on\n1,2,\n2,3,\n3,4,"1, 2"\n',
    "Task;Minutes;Predecessors\n1;2;-\n2;3;\n3;4;1 2\n",
    "id,name,time,after\nx,1,2,\ny,2,3,\nz,3,4,x;y\n",
    '[{"name": "1", "size": 2}, {"name": "2", "size": 3},'
    '{"name": "3", "size": 4, "deps": ["1", "2"]}]',
    "3\n0 0 0\n1 2 1 0\n2 3 1 0\n3 4 2 1 2\n4 0 1 3\n# a comment\n",
    json.dumps({"workflow": {"specification": {"tasks": TASKS}, "execution": {"tasks": RUNS}}}),
]


@pytest.mark.parametrize("content", FILES)
def test_the_command(command, content):
    done = command("dag", "g", "--machines", 3, "--format", "json", files={"g": content})
    assert {job["name"]: job["end"] for job in json.loads(done.out)["jobs"]} == {
        "1": 2,
        "2": 3,
        "3": 7,
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,time,after\na,1,b\n", "line 2, column 3 ('after'): there is no job 'b'"),
        (
            "name,time,after\na,1,\na,2,\n",
            "line 3, column 1 ('name'): 'a' is also the name on line 2",
        ),
        ("name,time\na,1\n", "is headed 'depends on'"),
        ("1\n0 0 0\n1 2 2 0\n2 0 1 1\n", "line 3"),
        ('{"workflow": 3}', "no list of tasks"),
    ],
)
def test_the_commands_errors(command, content, message):
    done = command("dag", "g", "--machines", 3, files={"g": content})
    assert done.code == 2
    assert message in done.err


def test_no_damaged_file_ends_in_a_traceback(command):
    @given(
        st.sampled_from(FILES),
        st.integers(0, 250),
        st.integers(0, 9),
        st.text('0 1,"[]{}\n:#', max_size=3),
    )
    def check(content, place, length, patch):
        place %= len(content)
        damaged = content[:place] + patch + content[place + length :]
        done = command("dag", "g", "--machines", 2, files={"g": damaged})
        assert done.code == 0 or re.search(r"(?m)^lptfast: (g\b|edges has a cycle)", done.err), (
            done.err
        )

    check()


@pytest.mark.differential
@pytest.mark.parametrize("n", [64, 65, 4097, 300_000])
def test_ready_jobs_come_in_order_however_deep_their_tree(n):
    durations = np.random.default_rng(n).integers(0, 50, n)
    expected = np.lexsort((-durations, durations > 0)).tolist()
    assert dag.schedule(durations, [], 1, method="list").groups() == [expected]


@pytest.mark.differential
@pytest.mark.parametrize("m", [3, 128, 129, 300, 1000])
@pytest.mark.parametrize("longest", [3, 1000])
def test_free_times_in_blocks_are_as_in_a_sorted_list(m, longest):
    rng, n = np.random.default_rng(m), 4000
    durations, edges = rng.integers(1, longest, n), np.sort(rng.integers(0, n, (n, 2)))
    edges = edges[edges[:, 0] < edges[:, 1]]
    before, free, ends = [[] for _ in range(n)], [0] * m, []
    for first, second in edges.tolist():
        before[second].append(first)
    for job, duration in enumerate(durations.tolist()):
        start = max([free[0], *(ends[other] for other in before[job])])
        del free[bisect_right(free, start) - 1]
        ends.append(start + duration)
        insort(free, ends[-1])
    plan = _workflow.Workflow(durations, edges, m).by_keys(np.arange(n, dtype=float), 0)
    assert (plan.starts + durations).tolist() == ends
