"""`lptfast drones`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from lptfast._cli.flags import add_common, add_machines, numbers

SUMMARY = "deliver parcels from a depot"
EXAMPLES = """\
  lptfast drones parcels.csv --fleet drones.csv --plot map.png
  lptfast drones addresses.csv --fleet drones.csv --depot 47.59,-122.25 --skip-unreachable
"""


def add_flags(parser: ArgumentParser) -> None:
    add_common(parser, "PARCELS", "distances or coordinates, or VRPLIB")
    add_machines(parser)
    parser.add_argument("--depot", type=_point, metavar="A,B", help="x,y or latitude,longitude")
    parser.add_argument(
        "--skip-unreachable", action="store_true", help="leave out the parcels beyond every range"
    )


def action(options: Namespace) -> None:
    from lptfast._cli.run import Run
    from lptfast.drones._deliveries import plan_deliveries
    from lptfast.drones._file import load_parcels

    run = Run(options)
    parcels = run.read(lambda source: load_parcels(source, options.depot))
    fleet = run.fleet(parcels.unit)
    schedule = plan_deliveries(
        parcels, fleet.arguments, options.skip_unreachable, run.place, "--skip-unreachable"
    )
    if schedule.skipped:
        run.say(f"out of reach, and skipped: {', '.join(map(str, schedule.skipped))}")
    run.write(schedule._with_terms(machine_names=fleet.names))


def _point(text: str) -> tuple[float, float]:
    first, *rest = numbers(text)
    if len(rest) != 1:
        raise ArgumentTypeError(f"{text!r} is not two numbers parted by a comma")
    return first, rest[0]
