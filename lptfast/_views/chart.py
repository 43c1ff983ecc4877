"""A schedule as a Gantt chart."""

import unicodedata
from typing import IO, TYPE_CHECKING, Any, get_args

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.extras import require
from lptfast._model.quiet import no_warnings
from lptfast._model.scaled import Objective
from lptfast._model.schedule import Schedule
from lptfast._views.text import number, quantity, shortened, verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

# With more jobs or machines than this, bars would be thinner than a pixel, so pixels are drawn.
_MOST_BARS = 3000
_PIXELS = (400, 1200)
_MOST_LABELS = 30
COLOURS = 10  # after this number of machines they repeat


def save_picture(schedule: Schedule, file: IO[bytes], kind: str) -> list[str]:
    """The Gantt chart, and beside it its family's picture, if any. It needs no display.

    Returns notes for the user, on letters that could not be drawn.
    """
    second = schedule._terms.constraints.second_picture()
    size = (14, 5.0) if second else (10, min(max(1.8 + 0.35 * len(schedule.loads), 2.8), 7))
    figure = matplotlib("figure").Figure(size, layout="constrained")
    if second:
        chart, beside = figure.subplots(1, 2, width_ratios=[3, 2], gridspec_kw={"wspace": 0.05})
        second(schedule._outcome(), beside)
    else:
        chart = figure.subplots()
    draw_gantt(schedule, chart)
    with no_warnings():  # about letters that the font lacks
        figure.savefig(file, format=kind, dpi=110)
    from lptfast._views.fonts import font_notes

    return font_notes(text for ax in figure.axes for text in _texts(ax))


def draw_gantt(schedule: Schedule, ax: "Axes | None") -> "Axes":
    """A row for each machine, with time to the right."""
    ax = ax or new_axes()
    from lptfast._views.time_axis import label_time

    constraints, unit = schedule._terms.constraints, schedule._terms.units.time
    m, landmarks = len(schedule.loads), constraints.landmarks()
    span = max([schedule.makespan, *(time for _, time in landmarks)]) or 1.0
    ax.set(xlim=(0, 1.03 * span), ylim=(max(m, 1) - 0.4, -0.6))
    label_time(ax, span, unit, constraints.steps, constraints.timed)
    if len(schedule.assignment) <= _MOST_BARS and m <= _PIXELS[0]:
        _draw_bars(schedule, ax, span)
    else:
        _draw_pixels(schedule, ax, span)
    _draw_setups(schedule, ax)
    constraints.mark(schedule._outcome(), ax)
    if m <= _MOST_LABELS:
        ax.set_yticks(range(m), [drawn_name(name) for name in schedule._machine_names()])
    if schedule._terms.machine_names is None or m > _MOST_LABELS:
        ax.set_ylabel("machine")
    if schedule.objective in ("makespan", "max_min"):
        side = "upper" if schedule.objective == "max_min" else "lower"
        bound = getattr(schedule, f"{side}_bound")
        label = f"{side} bound {quantity(bound, unit)}"
        ax.axvline(bound, color="black", linestyle="--", label=label)
    for name, time in landmarks:
        ax.axvline(time, color="firebrick", linewidth=2, label=f"{name} {quantity(time, unit)}")
    if entries := len(ax.get_legend_handles_labels()[0]):  # in a line under the title
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0, ncols=4)
    ax.set_title(_title(schedule), loc="left", pad=22 if entries else None)
    find_fonts(ax)
    return ax


def _title(schedule: Schedule) -> str:
    """What was optimised, and how well. A bound that is no time has no line, so it is here."""
    objective, facts = schedule.objective, dict(verdict(schedule))
    if objective in get_args(Objective):
        parts = [f"{name} {facts[name]}" for name in dict.fromkeys(["makespan", objective])]
    else:
        parts = [f"{objective.replace('_', ' ')} {facts[objective]}"]
        if not schedule.optimal:
            parts.append(f"lower bound {number(schedule.lower_bound)}")
    return ", ".join([*parts, f"gap {facts['gap']}"])


def _draw_bars(schedule: Schedule, ax: "Axes", span: float) -> None:
    rows, starts, ends = schedule.assignment, schedule.start_times, schedule.end_times
    speeds, _, initial_loads, _ = schedule._problem.fleet.filled()
    if initial_loads.any():
        ax.barh(range(len(speeds)), initial_loads / speeds, 0.8, color="0.8", label="initial load")
    colours = machine_colours(rows)
    order = schedule._timeline().order
    paler = np.full((len(rows), 1), 0.25)  # for the labels' sake
    paler[order[1::2]] = 0.45  # and to tell neighbours apart
    colours += paler * (1 - colours)
    edges = np.where(ends - starts > span / 150, 0.6, 0.0) if len(rows) else 0.0
    bars = matplotlib("collections").PolyCollection(
        _corners(rows, starts, ends), facecolors=colours, edgecolors="white", linewidths=edges
    )
    ax.add_collection(bars)
    if len(speeds) > _MOST_LABELS:
        return
    names = schedule._job_names()
    letters = (ends - starts) / span * ax.bbox.width / ax.figure.dpi * 15  # that fit on each bar
    for job in np.flatnonzero(letters >= 2).tolist():
        name = str(names[job])
        wide = any(unicodedata.east_asian_width(letter) in "WF" for letter in name)
        room = int(letters[job] / (1.6 if wide else 1))
        if room >= min(len(name), 7):
            label, middle = drawn_name(name, room), (starts[job] + ends[job]) / 2
            ax.text(middle, rows[job], label, ha="center", va="center", size=7, clip_on=True)


def _draw_setups(schedule: Schedule, ax: "Axes") -> None:
    if schedule._terms.setups is not None:
        timed = schedule._terms.setups.timed(schedule._outcome())
        rows, starts, ends = np.array([setup[1:] for setup in timed]).T
        bars = matplotlib("collections").PolyCollection(
            _corners(rows, starts, ends), facecolors="0.85", edgecolors="0.45", linewidths=0,
            hatch="////", label="set-up",
        )  # fmt: skip
        ax.add_collection(bars)


def _corners(rows: Any, starts: Floats, ends: Floats) -> Floats:
    top, bottom = rows - 0.4, rows + 0.4
    return np.array([[starts, top], [ends, top], [ends, bottom], [starts, bottom]]).transpose(
        2, 0, 1
    )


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
        _show_durations(np.ma.masked_equal(image, 0), schedule, ax, span)
    if m <= _MOST_LABELS:
        ax.hlines(np.arange(m + 1) - 0.5, 0, span, color="white", linewidth=4)


def _show_durations(image: Any, schedule: Schedule, ax: "Axes", span: float) -> None:
    """The image, and its colour bar."""
    from lptfast._views.time_axis import labelled, readable

    factor, symbol = readable(image.max(), schedule._terms.units.time)
    decades = np.log10(image.max()) - np.log10(image.min())
    picture = ax.imshow(
        image * factor, norm="log" if decades > 1 else "linear", aspect="auto",
        interpolation="nearest", extent=(0, span, len(schedule.loads) - 0.5, -0.5),
    )  # fmt: skip
    ticks = matplotlib("ticker").LogLocator(subs=(1, 2, 5)) if 1 < decades < 3 else None
    constraints = schedule._terms.constraints
    what = "duration" if constraints.timed else "size"
    label = labelled(f"{what} of the job", symbol or constraints.steps)
    ax.figure.colorbar(picture, ax=ax, label=label, pad=0.01, ticks=ticks, format="%g")


def find_fonts(ax: "Axes") -> None:
    """For the names on the axes, where the font lacks their letters."""
    from lptfast._views.fonts import fit_fonts

    fit_fonts(_texts(ax))


def _texts(ax: "Axes") -> list["Text"]:
    """Those that may hold a name."""
    legend = ax.get_legend()
    return [*ax.texts, *ax.get_yticklabels(), *(legend.get_texts() if legend else [])]


def machine_colours(machines: Integers) -> Any:
    """A row of red, green, blue and alpha for each."""
    return matplotlib("cm").tab10(machines % COLOURS).reshape(-1, 4)


def drawn_name(name: object, most: int = 24) -> str:
    """A name that matplotlib will not read as a formula."""
    return shortened(name, most).replace("$", r"\$")


def matplotlib(module: str) -> Any:
    """One of its modules, or an error that says how to install it."""
    return require(f"matplotlib.{module}", "plot", "Plotting")


def new_axes() -> "Axes":
    """In a new figure of pyplot's."""
    ax: Axes = matplotlib("pyplot").subplots(figsize=(10, 4), layout="constrained")[1]
    return ax
