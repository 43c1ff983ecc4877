"""A schedule as a Gantt chart."""

from typing import IO, TYPE_CHECKING, Any

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.extras import require
from lptfast._model.quiet import no_warnings
from lptfast._model.schedule import Schedule
from lptfast._views.text import number, shortened, verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more jobs or machines than this, bars would be thinner than a pixel, so pixels are drawn.
_MOST_BARS = 3000
_PIXELS = (400, 1200)
_MOST_LABELS = 30


def save_picture(schedule: Schedule, file: IO[bytes], kind: str) -> None:
    """The Gantt chart, and beside it its family's picture, if any. It needs no display."""
    second = schedule._terms.rules.second_picture()
    size = (13, 5.0) if second else (10, min(max(1.6 + 0.35 * len(schedule.loads), 2.6), 7))
    figure = matplotlib("figure").Figure(size, layout="constrained")
    if second:
        chart, beside = figure.subplots(1, 2, width_ratios=[3, 2])
        second(schedule._outcome(), beside)
    else:
        chart = figure.subplots()
    draw_gantt(schedule, chart)
    with no_warnings():  # about letters that the font lacks
        figure.savefig(file, format=kind, dpi=110)


def draw_gantt(schedule: Schedule, ax: "Axes | None") -> "Axes":
    """A row for each machine, with time to the right."""
    ax = ax or new_axes()
    m, span = len(schedule.loads), schedule.makespan or 1.0
    ax.set(xlim=(0, 1.03 * span), ylim=(max(m, 1) - 0.4, -0.6), xlabel="time")
    if len(schedule.assignment) <= _MOST_BARS and m <= _PIXELS[0]:
        _draw_bars(schedule, ax, span)
    else:
        _draw_pixels(schedule, ax, span)
    schedule._terms.rules.mark(schedule._outcome(), ax)
    if m <= _MOST_LABELS:
        ax.set_yticks(range(m), [_text(name, 24) for name in schedule._machine_names()])
    if schedule._terms.machine_names is None or m > _MOST_LABELS:
        ax.set_ylabel("machine")
    if schedule.objective in ("makespan", "max_min"):
        side = "upper" if schedule.objective == "max_min" else "lower"
        bound = getattr(schedule, f"{side}_bound")
        ax.axvline(bound, color="black", linestyle="--", label=f"{side} bound {number(bound)}")
        put_legend(ax)
    facts = [f"{name} {value}" for name, value in verdict(schedule)[1:] if "bound" not in name]
    ax.set_title(", ".join(facts), loc="left")
    return ax


def _draw_bars(schedule: Schedule, ax: "Axes", span: float) -> None:
    rows, starts, ends = schedule.assignment, schedule.start_times, schedule.end_times
    speeds, _, initial_loads, _ = schedule._problem.fleet.filled()
    if initial_loads.any():
        ax.barh(range(len(speeds)), initial_loads / speeds, 0.8, color="0.8", label="initial load")
    corners = np.array(
        [[starts, rows - 0.4], [ends, rows - 0.4], [ends, rows + 0.4], [starts, rows + 0.4]]
    )
    colours = machine_colours(rows)
    order = schedule._timeline().order
    paler = np.full((len(rows), 1), 0.25)  # for the labels' sake
    paler[order[1::2]] = 0.45  # and to tell neighbours apart
    colours += paler * (1 - colours)
    edges = np.where(ends - starts > span / 150, 0.6, 0.0) if len(rows) else 0.0
    bars = matplotlib("collections").PolyCollection(
        corners.transpose(2, 0, 1), facecolors=colours, edgecolors="white", linewidths=edges
    )
    ax.add_collection(bars)
    if len(speeds) > _MOST_LABELS:
        return
    names = schedule._job_names()
    letters = (ends - starts) / span * ax.bbox.width / ax.figure.dpi * 15  # that fit on each bar
    for job in np.flatnonzero(letters >= 2).tolist():
        if letters[job] >= min(len(str(names[job])), 7):
            label, middle = _text(names[job], int(letters[job])), (starts[job] + ends[job]) / 2
            ax.text(middle, rows[job], label, ha="center", va="center", size=7, clip_on=True)


def _draw_pixels(schedule: Schedule, ax: "Axes", span: float) -> None:
    """Colour each pixel by the duration of the job that runs there."""
    order, offsets, starts, ends = schedule._timeline()
    m, finishes = len(schedule.loads), schedule.finish_times
    times = (np.arange(_PIXELS[1]) + 0.5) * (span / _PIXELS[1])
    bands = np.array_split(np.arange(m), min(m, _PIXELS[0]))
    image = np.zeros((len(bands), len(times)))
    for row, band in zip(image, bands, strict=True):
        machine = band[finishes[band].argmax()]  # a band shows its machine that finishes last
        jobs = order[offsets[machine] : offsets[machine + 1]]
        if len(jobs):
            running = jobs[np.searchsorted(ends[jobs], times).clip(max=len(jobs) - 1)]
            busy = (starts[running] <= times) & (times <= ends[running])
            row[:] = (ends[running] - starts[running]) * busy
    if image.any():
        picture = ax.imshow(
            np.ma.masked_equal(image, 0), norm="log", aspect="auto", interpolation="nearest",
            extent=(0, span, m - 0.5, -0.5),
        )  # fmt: skip
        ax.figure.colorbar(picture, ax=ax, label="duration of the job", pad=0.01)
    if m <= _MOST_LABELS:
        ax.hlines(np.arange(m + 1) - 0.5, 0, span, color="white", linewidth=4)


def put_legend(ax: "Axes") -> None:
    """Above the axes, to the right of the title."""
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0, ncols=2)


def machine_colours(machines: Integers) -> Any:
    """A row of red, green, blue and alpha for each."""
    return matplotlib("cm").tab10(machines % 10).reshape(-1, 4)


def _text(name: object, most: int) -> str:
    """A name that matplotlib will not read as a formula."""
    return shortened(name, most).replace("$", r"\$")


def matplotlib(module: str) -> Any:
    """One of its modules, or an error that says how to install it."""
    return require(f"matplotlib.{module}", "plot", "Plotting")


def new_axes() -> "Axes":
    """In a new figure of pyplot's."""
    ax: Axes = matplotlib("pyplot").subplots(figsize=(10, 4), layout="constrained")[1]
    return ax
