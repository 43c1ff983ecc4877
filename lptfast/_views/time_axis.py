"""A time axis in the unit that a person would use. Importing this needs matplotlib."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lptfast._model.units import BYTES, DAY, HOUR, MINUTE, SECOND, TIME, UNITS, WEEK, Unit
from lptfast._views.text import number, printable, quantity

# Each unit of time, and how many of it an axis must span to be in it.
_LEAST = {DAY: 10, HOUR: 3, MINUTE: 3, SECOND: 0.1, UNITS["ms"]: 0.001}


def readable(span: float, unit: Unit | None) -> tuple[float, str | None]:
    """The factor and the symbol of the unit in which to show numbers up to `span`."""
    if unit is None:
        return 1.0, None
    shown = unit
    if unit.base == BYTES:
        shown = UNITS[quantity(span, unit).split()[-1]]
    elif unit.base == TIME and not (unit in (DAY, WEEK) and span >= 1):
        fitting = (step for step, least in _LEAST.items() if span * unit.per(step) >= least)
        shown = next(fitting, UNITS["ns"])
    return unit.per(shown), shown.symbol


def labelled(what: str, symbol: str | None) -> str:
    """The label of an axis."""
    return what if symbol is None else f"{what} ({printable(symbol)})".replace("$", r"\$")


def label_time(ax: Axes, span: float, unit: Unit | None, steps: str | None, timed: bool) -> None:
    """Label the x axis, whose coordinates stay in `unit`, or without one in whole `steps`.

    It shows loads, unless it is `timed` and its unit could be one of time.
    """
    factor, symbol = readable(span, unit)
    what = "time" if timed and (unit is None or unit.base == TIME) else "load"
    ax.set_xlabel(labelled(what, symbol or steps))
    if unit is not None or steps is not None:
        ax.xaxis.set_major_locator(_RoundTicks(factor, whole=unit is None))
        ax.xaxis.set_major_formatter(partial(_tick, factor))


def _tick(factor: float, value: float, _position: int | None) -> str:
    return number(value * factor)


class _RoundTicks(MaxNLocator):
    """Ticks that are round once they are multiplied by a factor."""

    def __init__(self, factor: float, whole: bool) -> None:
        super().__init__("auto", steps=[1, 2, 5, 10], integer=whole)
        self._factor = factor

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        ticks = super().tick_values(vmin * self._factor, vmax * self._factor)
        return [tick / self._factor for tick in ticks]
