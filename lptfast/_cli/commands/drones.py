"""`lptfast drones`."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from lptfast._cli.flags import add_common, add_machines, numbers

SUMMARY = "deliver parcels from a depot"
EXAMPLES = """\
  lptfast drones parcels.csv --fleet drones.csv --plot map.png
  lptfast drones addresses.csv --fleet drones.csv --depot 47.59,-122.25 --skip-unreachable
"""


def add_flags(parser: ArgumentParser) -> None:
    add_common(parser, "PARCELS", "a table of distances or coordinates, or a VRPLIB file")
    add_machines(parser)
    parser.add_argument(
        "--depot",
        type=_point,
        metavar="A,B",
        help="the depot's coordinates: x,y or latitude,longitude",
    )
    parser.add_argument(
        "--skip-unreachable",
        action="store_true",
        help="leave out the parcels that no drone can reach",
    )


def action(options: Namespace) -> None:
    from lptfast._cli.run import Run
    from lptfast.drones._deliveries import plan_deliveries
    from lptfast.drones._file import load_parcels

    run = Run(options)
    depot, sure = options.depot or (None, False)
    parcels = run.read(lambda source: load_parcels(source, depot, sure))
    fleet = run.fleet(parcels.unit)
    schedule = plan_deliveries(
        parcels, fleet.arguments, options.skip_unreachable, run.place, "--skip-unreachable"
    )
    if schedule.skipped:
        run.say(f"out of reach, and skipped: {', '.join(map(str, schedule.skipped))}")
    schedule = schedule._with_terms(machine_names=fleet.names, units=fleet.units)
    run.write(schedule, len(parcels.trips), parcels.unit, "parcel")


def _point(text: str) -> tuple[tuple[float, float], bool]:
    """The depot, and whether compass letters leave no doubt about the order of its coordinates."""
    from lptfast._files.cells.degrees import read_angle, split_pair

    angles = [angle for part in split_pair(text) or () if (angle := read_angle(part))]
    if not any(letter for _, letter in angles) and not re.search("[°'\"]", text):
        first, *rest = numbers(text)
        if len(rest) != 1:
            raise ArgumentTypeError(f"{text!r} is not two numbers separated by a comma")
        return (first, rest[0]), False
    if angles and angles[0][1] in ("E", "W"):
        angles.reverse()
    if not angles or angles[0][1] in ("E", "W") or angles[1][1] in ("N", "S"):
        raise ArgumentTypeError(f"{text!r} is not a latitude and a longitude")
    latitude, longitude = (float(degrees.replace(",", ".")) for degrees, _ in angles)
    return (latitude, longitude), all(letter for _, letter in angles)
