"""`lptfast batteries`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from lptfast._cli.flags import add_common

if TYPE_CHECKING:
    from lptfast._model.units import Unit

SUMMARY = "schedule vehicles that must recharge"
EXAMPLES = """\
  lptfast batteries trips.csv --vehicles 3 --capacity 10kWh --recharge-time 30min
  lptfast batteries instance.txt --method three_step --plot day.png
"""
_SECONDS = 1.0  # to search, by default


def add_flags(parser: ArgumentParser) -> None:
    add_common(parser, "FILE", "a table with duration and energy, or an ASP-BC instance")
    parser.add_argument(
        "--vehicles", "--machines", type=int, metavar="N", help="the number of identical vehicles"
    )
    parser.add_argument(
        "--capacity", metavar="ENERGY", help="the energy of a full battery, such as 10kWh"
    )
    parser.add_argument(
        "--recharge-time", metavar="TIME", help="the time that a recharge takes, such as 30min"
    )
    parser.add_argument(
        "--method", choices=["best", "three_step"], default="best",
        type=lambda name: name.replace("-", "_"),
        help="best (the default) is a local search; three_step is Boccia et al.'s matheuristic",
    )  # fmt: skip
    parser.add_argument(
        "--energy-column", metavar="COLUMN", help="each job's energy: a header, or a number from 1"
    )


def action(options: Namespace) -> None:
    from lptfast import batteries
    from lptfast._cli.run import Run
    from lptfast.batteries._file import load_trips

    run = Run(options)
    jobs, energies, symbol, capacity, wait = run.read(
        lambda source: load_trips(source, options.energy_column)
    )
    vehicles = jobs.machines if options.vehicles is None else options.vehicles
    if options.capacity is not None:
        capacity = _capacity(options.capacity, symbol, run.say)
    if options.recharge_time is not None:
        wait = _recharge_time(options.recharge_time, jobs._unit, run.say)
    needed = {"--vehicles": vehicles, "--capacity": capacity, "--recharge-time": wait}
    if missing := [flag for flag, value in needed.items() if value is None]:
        raise ValueError(f"give {' and '.join(missing)}, which the file does not specify")
    with run.searching(_SECONDS) as limits:
        schedule = batteries.schedule(
            jobs, energies, vehicles, capacity=capacity, recharge_time=wait, method=options.method,
            **limits,
        )  # fmt: skip
    run.write(schedule, len(jobs), jobs._unit)


def _capacity(text: str, target: str | None, say: Callable[[str], None]) -> float:
    """In the energies' unit."""
    from lptfast._files.cells.values import product
    from lptfast.batteries._energy_units import factor, read_capacity

    value, symbol = read_capacity(text)
    if symbol is None or target is None:
        if symbol is not None:
            say(
                f"the energies have no unit, so they are assumed to be in {symbol}, as "
                "--capacity is"
            )
        return value
    if (each := factor(symbol, target)) is None:
        raise ValueError(f"--capacity is in {symbol}, but the energies are in {target}")
    return product(value, each)


def _recharge_time(text: str, unit: "Unit | None", say: Callable[[str], None]) -> float:
    """In the durations' unit."""
    from lptfast._files.columns.amounts import in_unit, read_amount_of
    from lptfast._model.numbers import show

    try:
        amount = read_amount_of(text, "--recharge-time", unit)
        if amount.unit not in (None, unit) and amount.unit and amount.unit.base != "seconds":
            raise ValueError
    except ValueError:
        raise ValueError(
            f"--recharge-time is {show(text)}, but must be a time of at least 0, "
            "like 45, 30min or 1h30"
        ) from None
    if amount.unit is None and unit is not None and amount.values[0]:
        say(f"--recharge-time has no unit, so it is assumed to be in {unit.symbol}")
    return float(in_unit(amount, unit, "--recharge-time", "the durations", say)[0])
