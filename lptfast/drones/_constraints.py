"""What a schedule of deliveries knows."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from lptfast._model.outcome import Outcome
from lptfast._model.terms import Constraints
from lptfast.drones._map import draw_map

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class DeliveryConstraints(Constraints, family="drones"):
    """Ranges are the fleet's `max_size`, so there is nothing more to check."""

    skipped: tuple[Hashable, ...]  # parcels beyond every range
    places: dict[str, Any] | None  # "depot", "geographic", "points" and "skipped", for the map

    def facts(self) -> list[tuple[str, str]]:
        return [("skipped", f"{len(self.skipped):,}")] if self.skipped else []

    def json_keys(self) -> dict[str, Any]:
        return {"skipped": list(self.skipped)} if self.skipped else {}

    def second_picture(self) -> Callable[[Outcome, "Axes"], None] | None:
        return None if self.places is None else partial(draw_map, self.places)
