"""Scheduling parcels, for `lptfast.drones` and for the command."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lptfast._model.checker import AMOUNT, FLEET_REQUIREMENTS, check_fleet, enforce
from lptfast._model.errors import InfeasibleError
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import show
from lptfast._model.schedule import Schedule
from lptfast.drones._constraints import DeliveryConstraints
from lptfast.drones._parcels import Parcels

_MOST_LISTED = 50


def plan_deliveries(
    parcels: Parcels,
    fleet: dict[str, Any],
    skip_unreachable: bool,
    run: Callable[..., Schedule],
    skip_option: str,
) -> Schedule:
    """`run` is `lpt` or the like, and `fleet` its arguments."""
    trips = parcels.trips
    enforce(AMOUNT, trips, "the round trip to parcels", parcels.names)
    checked = check_fleet(fleet.get("machines"), *map(fleet.get, FLEET_REQUIREMENTS))
    _, max_size, _, max_jobs = checked.filled()
    longest = max_size[max_jobs > 0].max(initial=0) if max_jobs.any() else np.inf
    near = trips <= longest

    names = parcels.names
    skipped: tuple[Any, ...] = ()
    if not near.all():
        labels = names or range(len(trips))
        far = np.flatnonzero(~near).tolist()
        if not skip_unreachable:
            listed = [f"{show(labels[i])} ({trips[i]:.6g})" for i in far[:_MOST_LISTED]]
            raise InfeasibleError(
                f"{len(far):,} of {len(trips):,} round trips are beyond the longest range, "
                f"{longest:g}: {', '.join(listed)}{', ...' * (len(far) > _MOST_LISTED)}. "
                f"Use {skip_option} to plan the rest"
            )
        skipped = tuple(labels[i] for i in far)
        names = tuple(labels[i] for i in np.flatnonzero(near).tolist())
    schedule = run(Jobs(trips[near], names), **checked._asdict())
    drawn: dict[str, Any] | None = None
    if (places := parcels.places) is not None:
        drawn = {"depot": places.depot, "geographic": places.geographic}
        drawn |= {"points": places.points[near], "skipped": places.points[~near]}
    return schedule._with_terms(constraints=DeliveryConstraints(skipped, drawn))
