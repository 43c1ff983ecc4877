"""`lptfast batteries`."""

from argparse import ArgumentParser, Namespace

from lptfast._cli.flags import add_common
from lptfast._model.units import POWER, TIME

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
    from lptfast._files.columns.amounts import dimensions_of
    from lptfast._files.columns.number_column import Column
    from lptfast.batteries._file import load_trips

    options.wanted = (TIME,)
    run, stored = Run(options), dimensions_of(options.capacity or "")
    if TIME not in (dimensions_of(options.recharge_time or "") or [TIME]):
        raise ValueError(
            f"--recharge-time is {options.recharge_time!r}, but must be a time, like 30min or 1h30"
        )
    jobs, energies, capacity, wait = run.read(
        lambda source: load_trips(source, options.energy_column, stored)
    )
    vehicles = jobs.machines if options.vehicles is None else options.vehicles
    if options.capacity is not None:
        if stored[:1] == (POWER,):
            raise ValueError(
                f"--capacity is {options.capacity!r}, but that is a power, not an energy"
            )
        capacity, _ = run.amount("--capacity", energies, "the energies", decimal=".")
    if options.recharge_time is not None:
        durations = Column(jobs.sizes, jobs._unit)
        wait, _ = run.amount("--recharge-time", durations, "the durations", [TIME])
    needed = {"--vehicles": vehicles, "--capacity": capacity, "--recharge-time": wait}
    if vehicles is None or capacity is None or wait is None:
        missing = [flag for flag, value in needed.items() if value is None]
        raise ValueError(f"give {' and '.join(missing)}, which the file does not specify")
    with run.searching(_SECONDS) as limits:
        schedule = batteries.schedule(
            jobs, energies.values, vehicles, capacity=capacity, recharge_time=wait,
            method=options.method, **limits,
        )  # fmt: skip
    run.write(schedule, len(jobs), jobs._unit)
