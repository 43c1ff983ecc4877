"""The map of a schedule that was made from coordinates."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from lptfast._model.outcome import Outcome
from lptfast._views.chart import COLOURS, drawn_name, find_fonts, machine_colours, matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_map(places: dict[str, Any], outcome: Outcome, ax: "Axes") -> None:
    """The depot and the parcels, in the colours of their drones."""
    across = slice(None, None, -1 if places["geographic"] else 1)
    depot = np.array(places["depot"])[across]
    points, skipped = places["points"][:, across], places["skipped"][:, across]
    colours, few = machine_colours(outcome.assignment), len(points) <= 300
    if few:
        trips = np.stack([np.broadcast_to(depot, points.shape), points], axis=1)
        ax.add_collection(
            matplotlib("collections").LineCollection(trips, colors=colours, alpha=0.4)
        )
    ax.scatter(
        points[:, 0], points[:, 1], c=colours, s=30 if few else 4, linewidths=0, rasterized=not few
    )
    if len(skipped):
        ax.scatter(
            skipped[:, 0],
            skipped[:, 1],
            c="0.4",
            marker="x",
            s=20 if few else 4,
            label="out of reach",
            rasterized=not few,
        )
    ax.scatter(depot[0], depot[1], c="black", marker="s", s=45, label="depot", zorder=3)
    if places["geographic"]:
        ax.set(xlabel="longitude", ylabel="latitude")
        ax.locator_params(axis="x", nbins=4)
    else:
        unit = outcome.units.size
        suffix = f" ({unit.symbol})" if unit and unit.base == "metres" else ""
        ax.set(xlabel=f"x{suffix}", ylabel=f"y{suffix}")
    stretch = 1 / max(math.cos(math.radians(depot[1])), 0.05) if places["geographic"] else 1
    ax.set_aspect(stretch, adjustable="datalim")
    _put_legend(outcome, ax)
    find_fonts(ax)


def _put_legend(outcome: Outcome, ax: "Axes") -> None:
    """To the right. It has the drones that fly, if no two of them share a colour."""
    flying = np.unique(outcome.assignment)
    if len(np.unique(flying % COLOURS)) < len(flying):
        flying = flying[:0]
    dots = [
        matplotlib("lines").Line2D([], [], color=colour, marker="o", linestyle="", label="drone")
        for colour in machine_colours(flying)
    ]
    handles = [*dots, *ax.get_legend_handles_labels()[0]]
    legend = ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    # Named only now, since a legend leaves out labels that begin with an underscore.
    for text, drone in zip(legend.get_texts(), flying.tolist(), strict=False):
        name = outcome.machine_names[drone]
        text.set_text(drawn_name(name if isinstance(name, str) else f"drone {name}"))
