"""What bags and re-planning are worth, in two pictures, and how fast they are."""

from collections import defaultdict

import numpy as np
import pytest
from matplotlib.figure import Figure

import lptfast
from lptfast import reference, uncertain

MACHINES, EACH = 100, 20  # for random durations, with EACH jobs a machine
POLICIES = {"fixed": {}, "list": {}, "lept": {"period": 1.1, "delay": 0.1}}


def hard_days(rng, days):
    """Jobs that take 1 with probability 1 / EACH, and else no time."""
    n = MACHINES * EACH
    return np.full(n, 1 / EACH), (rng.random((days, n)) < 1 / EACH).astype(float)


def lognormal_days(rng, days):
    """Uneven means of 1 a machine in all, each times a log-normal factor of mean 1."""
    means = rng.uniform(0.5, 1.5, MACHINES * EACH)
    means *= MACHINES / means.sum()
    return means, means * rng.lognormal(-0.5, 1, (days, len(means)))


FAMILIES = {"all or nothing": hard_days, "log-normal": lognormal_days}


def test_bags_against_the_error(record, output, rng):
    errors, m, trials, brief = [0, 0.25, 0.5, 1, 1.5, 2], 12, 60, {"time_limit": 0.003}
    ratios = defaultdict(lambda: np.empty((trials, len(errors))))
    for trial in range(trials):
        sizes, speeds = rng.lognormal(0, 0.5, 600), rng.lognormal(0, 0.5, m)
        bound, noise = lptfast.lpt(sizes, speeds=speeds).lower_bound, rng.normal(size=m)
        robust = uncertain.assign_bags(uncertain.robust_bags(sizes, m), speeds, **brief)
        ratios["robust"][trial] = robust.makespan / bound
        for column, error in enumerate(errors):
            predicted = speeds * np.exp(error * noise)
            kinds = {"trusting": lptfast.solve(sizes, speeds=predicted, **brief)}
            for alpha in (0.1, 0.5):
                bags = uncertain.predicted_bags(sizes, predicted, alpha=alpha, **brief)
                kinds[f"predicted, alpha={alpha}"] = bags
            for name, bags in kinds.items():
                plan = uncertain.assign_bags(bags, speeds, **brief)
                ratios[name][trial, column] = plan.makespan / bound

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    mean, worst = figure.subplots(1, 2, sharex=True)
    for name, table in ratios.items():
        mean.plot(errors, table.mean(axis=0), marker="o", label=name)
        worst.plot(errors, table.max(axis=0), marker="o")
        for error, column in zip(errors, table.T, strict=True):
            text = f"{column.mean():.2f} ({column.max():.2f})"
            record("Bags: makespan over the bound, mean (worst)", name, f"error {error}", text)
    for axes, title in [(mean, "mean"), (worst, "worst")]:
        axes.set(
            title=f"{title} of {trials} fleets",
            xlabel="error: deviation of log(predicted / true speed)",
        )
        axes.grid(alpha=0.3)
    mean.set_ylabel("makespan over the bound without bags")
    mean.legend()
    figure.savefig(output / "bags.png", dpi=100)


def test_makespan_against_the_period(record, output, rng):
    periods = np.arange(1, 71) / 20
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, (name, make) in zip(figure.subplots(1, 2), FAMILIES.items(), strict=True):
        problem = (*make(rng, 1000), MACHINES)
        means = [
            uncertain.simulate(*problem, policy="lept", period=period, delay=0.1).mean()
            for period in periods
        ]
        axes.plot(periods, means, marker=".", label="lept, delay 0.1")
        table = "Random durations: mean makespan of 1,000 days, with its standard error"
        for policy, options in POLICIES.items():
            days = uncertain.simulate(*problem, policy=policy, **options)
            record(table, name, policy, f"{days.mean():.2f} ± {days.std() / len(days) ** 0.5:.2f}")
            if not options:
                style = "--" if policy == "fixed" else ":"
                axes.axhline(days.mean(), color="0.3", linestyle=style, label=policy)
        for column, at in [("best period", np.argmin(means)), ("worst", np.argmax(means))]:
            record(table, name, column, f"{means[at]:.2f} at {periods[at]:g}")
        axes.set(title=name, xlabel="period", yscale="log")
        low, high = axes.get_ylim()
        ticks = [tick for tick in (1.5, 2, 3, 4, 6, 10, 20, 40) if low <= tick <= high]
        axes.set_yticks(ticks, map(str, ticks))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("mean makespan")
    figure.axes[1].legend()
    figure.savefig(output / "periods.png", dpi=100)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("family", FAMILIES)
def test_simulate_against_its_twin(compare, record, rng, family, policy):
    problem = (*FAMILIES[family](rng, 1000), MACHINES)
    options = {"policy": policy, **POLICIES[policy]}
    seconds, ratio = compare(
        lambda: uncertain.simulate(*problem, **options),
        lambda: reference.uncertain.simulate(*problem, **options),
        rounds=2,
        warm_up=False,
    )
    table = "simulate: ms for 1,000 days of 2,000 jobs (times as fast as the reference)"
    record(table, family, policy, f"{1000 * seconds:.0f} ({1 / ratio:.0f})")


@pytest.mark.parametrize("kind", ["log-normal", "equal"])
def test_robust_bags_against_lpt(compare, record, rng, kind):
    sizes = rng.lognormal(size=10**6) if kind == "log-normal" else np.ones(10**6)
    seconds, ratio = compare(
        lambda: uncertain.robust_bags(sizes, 1000), lambda: lptfast.lpt(sizes, 1000), rounds=21
    )
    table = "robust_bags: a million jobs in 1,000 bags"
    record(table, kind, "ms", f"{1000 * seconds:.0f}")
    record(table, kind, "over lpt's time", f"{ratio:.2f}")
