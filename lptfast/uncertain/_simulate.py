"""What policies make of days on which the durations differ from their means."""

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.problem import Sizes
from lptfast.uncertain._days import Durations, Policy, check_makespans, check_simulation
from lptfast.uncertain._policies import run_days


def simulate(
    means: Sizes,
    durations: Durations,
    machines: int,
    *,
    policy: Policy,
    period: float | None = None,
    delay: float = 0.0,
) -> Floats:
    """The makespan of each day under a policy that learns a duration only when the job ends.

    Parameters
    ----------
    means
        Each job's expected duration, given as the sizes of `lptfast.lpt` are.
    durations
        A row for each day and a column for each job, or a single day. Where both arguments have
        the jobs' names, columns are matched by name.
    machines
        The number of identical machines.
    policy
        "fixed" keeps to LPT on the means. "list" starts the longest expected job whenever a
        machine is free. "lept" begins as "fixed", and at the first few multiples of `period` deals
        the jobs that have not started to the machines that were done at each of those times.
    period
        For "lept". The default is that of its proof: `delay`, plus 66 times a bound on the optimum.
    delay
        For "lept": how long after a checkpoint the jobs that it dealt may start.

    Returns
    -------
    numpy.ndarray
        A makespan for each day; of length 1 for a single day.

    Examples
    --------
    >>> from lptfast import uncertain
    >>> means, days = [2, 2, 1, 1], [[2, 2, 1, 1], [9, 1, 3, 1]]
    >>> uncertain.simulate(means, days, 2, policy="fixed").tolist()
    [3.0, 12.0]
    >>> uncertain.simulate(means, days, 2, policy="lept", period=4, delay=3).tolist()
    [3.0, 10.0]
    """
    problem, days, checkpoints = check_simulation(means, durations, machines, policy, period, delay)
    makespans = np.zeros(len(days))
    if days.size:
        # Each plan takes the first machines that it may, and at most one a job.
        useful = min(problem.fleet.machines, (len(checkpoints) + 1) * len(problem.sizes))
        run_days(problem.sizes, days, useful, policy == "list", np.array(checkpoints), makespans)
    return check_makespans(makespans)
