"""Checking durations and edges."""

import operator
from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import check_problem
from lptfast._model.numbers import as_array, is_scalar, show
from lptfast._model.problem import Problem, Sizes

Edges: TypeAlias = Iterable[tuple[Hashable, Hashable]] | ArrayLike

_MOST_SHOWN = 20


class CheckedEdges(NamedTuple):
    """From a reader that has already looked up the names, and found none twice."""

    pairs: Integers


def check_graph(
    durations: Sizes, edges: Edges, machines: int, quick: bool
) -> tuple[Problem, Integers]:
    """The problem, and the edges as a new (E, 2) array of indices. Cycles are not looked for."""
    problem = check_problem(durations, machines, quick=quick, label="durations")
    if isinstance(edges, CheckedEdges):
        return problem, edges.pairs
    n, names = len(problem.sizes), problem.names
    index = None if names is None else {name: job for job, name in enumerate(names)}
    if index is not None and len(index) < n:
        twice = next(name for job, name in enumerate(names or ()) if index[name] != job)
        raise ValueError(f"two jobs are named {show(twice)}, so edges cannot tell them apart")
    return problem, _read_edges(edges, n, index)


def _read_edges(edges: Any, n: int, index: dict[Hashable, int] | None) -> Integers:
    if hasattr(edges, "is_directed"):  # a NetworkX graph
        if not edges.is_directed():
            raise TypeError("edges is an undirected graph, but a DiGraph is needed")
        for node in edges.nodes:
            _job(node, n, index, "the graph")
        edges = edges.edges()
    elif is_scalar(edges) or isinstance(edges, dict):
        raise TypeError(f"edges is {show(edges)}, but (before, after) pairs are needed")
    if hasattr(edges, "__array__"):
        edges = as_array(edges)
        if edges.size and (edges.ndim != 2 or edges.shape[1] != 2):
            raise ValueError(f"edges has shape {edges.shape}, but must have shape (E, 2)")
        plain = index is None and type(edges) is np.ndarray and edges.dtype.kind in "iu"
        if plain and (not edges.size or 0 <= edges.min() <= edges.max() < n):
            return np.array(edges, np.int64, order="C").reshape(-1, 2)
        if edges.dtype.kind in "mM":
            raise TypeError(f"edges holds {edges.dtype}, but (before, after) pairs are needed")
        edges = edges.tolist()
    pairs = list(edges)
    if not set(map(type, pairs)) <= {tuple, list} or not set(map(len, pairs)) <= {2}:
        pairs = [_pair(pair, i) for i, pair in enumerate(pairs)]
    try:
        lookup: Any = operator.index if index is None else index.__getitem__
        flat = np.fromiter(map(lookup, chain.from_iterable(pairs)), np.int64, 2 * len(pairs))
        if not len(flat) or 0 <= flat.min() <= flat.max() < n:
            return flat.reshape(-1, 2)
    except (KeyError, TypeError, OverflowError):
        pass  # the loop below finds the place
    jobs = [_job(end, n, index, f"edges[{i}]") for i, pair in enumerate(pairs) for end in pair]
    return np.array(jobs, np.int64).reshape(-1, 2)


def _pair(pair: Any, i: int) -> tuple[Any, ...]:
    ends = () if is_scalar(pair) or isinstance(pair, Mapping | set | frozenset) else tuple(pair)
    if len(ends) != 2:
        raise ValueError(f"edges[{i}] is {show(pair)}, but must be a pair (before, after)")
    return ends


def _job(end: Any, n: int, index: dict[Hashable, int] | None, where: str) -> int:
    if index is not None:
        if not isinstance(end, Hashable) or end not in index:
            raise ValueError(f"{where} has {show(end)}, but durations has no such job")
        return index[end]
    real = isinstance(end, int | float | np.integer | np.floating)
    if not real or isinstance(end, np.timedelta64) or not 0 <= end < n or end % 1:
        raise ValueError(f"{where} has {show(end)}, but the jobs are numbered from 0 to {n - 1}")
    return int(end)


def cycle_error(problem: Problem, edges: Integers, ordered: Iterable[int]) -> ValueError:
    """The error for a graph of which only these jobs could be put in order."""
    stuck = np.ones(len(problem.sizes), bool)
    stuck[np.fromiter(ordered, np.int64)] = False
    # Each job that is left waits for another such job, so walking back must come round.
    waits_for = dict(edges[stuck[edges].all(axis=1)][:, ::-1].tolist())
    seen: dict[int, int] = {}
    job = min(waits_for)
    while job not in seen:
        seen[job] = len(seen)
        job = waits_for[job]
    cycle = [job, *reversed(list(seen)[seen[job] :])]
    shown = [show(problem.job_names()[job]) for job in cycle[:_MOST_SHOWN]]
    more = f" -> ... ({len(cycle) - 1:,} jobs)" * (len(cycle) > _MOST_SHOWN)
    return ValueError(f"edges has a cycle: {' -> '.join(shown)}{more}")


def check_unit(problem: Problem) -> None:
    """Coffman and Graham's rule is for jobs of one duration."""
    sizes: Floats = problem.sizes
    for job in np.flatnonzero(sizes != sizes[:1])[:1]:
        raise ValueError(
            f"coffman_graham needs jobs of one duration, not {sizes[0]} and {sizes[job]}"
        )
