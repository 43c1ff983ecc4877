"""A table of coordinates."""

import re

import numpy as np

from lptfast._files.cells.degrees import read_angle, split_pair
from lptfast._files.cells.headers import says, words
from lptfast._files.cells.packed import as_lines
from lptfast._files.columns.column_units import converted
from lptfast._files.columns.number_column import Column, read_column
from lptfast._files.columns.places import Places, coordinate_requirements
from lptfast._files.columns.roles import name_column
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.units import LENGTH

_PAIRS = re.compile("coord(inate)?s?|location|position|gps|geo(m|metry)?|point|wkt|latl(on|ng|ong)")


def has_coordinates(table: Table) -> bool:
    """Whether the headers name both coordinates."""
    return _coordinates(table) is not None or _pair_column(table) is not None


def distance_columns(table: Table) -> list[int]:
    """The columns whose header speaks of a distance, and which are no coordinates."""
    return [c for c in table.having("distance") if c not in (_coordinates(table) or ())[:2]]


def _coordinates(table: Table) -> tuple[int, int, bool] | None:
    """The two columns, and whether they are latitude and longitude."""
    for first, second in (("latitude", "longitude"), ("x", "y")):
        if table.having(first) and table.having(second):
            a, b = (table.only(table.having(role), role) for role in (first, second))
            if a is not None and b is not None and a != b:
                return a, b, first == "latitude"
    return None


def _pair_column(table: Table) -> int | None:
    """One with both coordinates in each cell."""
    for column, header in enumerate(table.header):
        both = all(says(header, r) for r in ("latitude", "longitude")) or {"x", "y"} <= {
            *words(header)
        }
        if both or any(map(_PAIRS.fullmatch, words(header))):
            sample = table.sample(column)
            if 2 * sum(split_pair(cell) is not None for cell in sample) > len(sample):
                return column
    return None


def _split_column(table: Table, column: int) -> tuple[int, int, bool]:
    """Add a column for the second of each pair. Returns as `_coordinates` does."""
    header, firsts, seconds = table.header[column], [], []
    for row, cell in enumerate(table.data[column]):
        if (pair := split_pair(cell)) is None:
            raise table.fault(row, column, "is not a pair of coordinates")
        firsts.append(pair[0])
        seconds.append(pair[1])
    sample, said = table.sample(column)[0].strip(), words(header)
    as_degrees = re.search(r"[.,]\d\d|[°NSEW]", "".join(firsts[:200] + seconds[:200]))
    geographic = "x" not in said and bool(as_degrees or re.search("lat|gps|geo", header.lower()))
    longitude_first = (
        sample.lower().startswith("point")
        or bool(re.search("(?i)(lon|lng).*lat", header))
        or (read_angle(firsts[0]) or ("", ""))[1] in ("E", "W")
    )
    table.rewrite(column, firsts)
    table.header, table.data = [*table.header, header], [*table.data, seconds]
    columns = column, table.columns[-1]
    reading = "longitude, latitude" if longitude_first else "latitude, longitude"
    table.source.note(f"it is read as {reading if geographic else 'x, y'}", table.title(column))
    a, b = columns[::-1] if geographic and longitude_first else columns
    return a, b, geographic


def places_of(table: Table, depot: tuple[float, float] | None, sure: bool = False) -> Places:
    """The places in a table that `has_coordinates`.

    `depot` overrules one that the table has. Unless it is `sure`, it must not look swapped.
    """
    source, coordinates, distances = table.source, _coordinates(table), distance_columns(table)
    if coordinates is None:
        column = _pair_column(table)
        assert column is not None
        coordinates, distances = _split_column(table, column), [c for c in distances if c != column]
    if distances:
        advice = f"{source.option('size_column')} selects the distances instead"
        source.note(f"the coordinates are used, and not {table.titles(distances)}; {advice}")
    a, b, geographic = coordinates
    if geographic:
        _to_degrees(table, a, "NS")
        _to_degrees(table, b, "EW")
    requirements = coordinate_requirements(geographic)
    first, second = (
        read_column(table, column, requirement, None, [LENGTH])
        for column, requirement in zip((a, b), requirements, strict=True)
    )
    for column, own in ((a, first.unit), (b, second.unit)):
        if own and own.is_known and (geographic or own.base != LENGTH) and not source.unit:
            raise source.error(
                f"it is in {own.symbol}, but must be a coordinate", table.title(column)
            )
    points = np.column_stack([first.values, second.values if geographic else _like(first, second)])

    kinds = [
        c
        for c in table.columns
        if words(table.header[c])[-1:] in (["type"], ["kind"], ["nodetype"])
    ]
    named = name_column(table, [a, b, *kinds, *distances])
    names = None if named is None else table.names(named)
    depots = _depot_rows(table, names, kinds)
    depot = depot or _depot_of(table, points[depots].tolist(), depots, geographic)
    kept = np.delete(np.arange(len(points)), depots).tolist()
    unit = next((u for u in (first.unit, second.unit) if u and u.base == LENGTH), None)
    names = tuple(names[row] for row in kept) if names else None
    places = Places(points[kept], depot, geographic, names, unit)
    if not sure and places.depot_looks_swapped():
        _doubt_depot(table, depot)
    titles = table.title(a) if table.header[a] == table.header[b] else table.titles([a, b])
    table.account_for(f"as round trips to {titles}", [a, b, named, *kinds])
    return places


def _like(first: Column, second: Column) -> Floats:
    """The second's values in the first's unit."""
    if first.unit and second.unit and first.unit.base == second.unit.base:
        return converted(second.values, second.unit, first.unit)
    return second.values


def _depot_of(
    table: Table, points: list[list[float]], rows: list[int], geographic: bool
) -> tuple[float, float]:
    source = table.source
    if len(rows) > 1:
        advice = f"choose one with {source.option('depot')}"
        raise source.error(f"this is a second depot: {advice}", table.where(rows[1]))
    if rows:
        return points[0][0], points[0][1]
    if geographic:
        raise source.error(f"no row is the depot: give {source.option('depot', 'LAT,LON')}")
    source.note(f"no row is the depot, so it is at 0,0 unless you give {source.option('depot')}")
    return 0.0, 0.0


def _doubt_depot(table: Table, depot: tuple[float, float]) -> None:
    """A question for the command, whose flag can say which is meant; else a note."""
    (lat, lon), source = depot, table.source
    doubt = f"the depot at {lat:g},{lon:g} is far from all points, and its coordinates look swapped"
    if not source.from_command:
        source.note(f"{doubt}: the latitude must come first")
        return
    options = f"--depot={lon:.10g},{lat:.10g}"
    if abs(lat) <= 90:
        north, east = "S" if lat < 0 else "N", "W" if lon < 0 else "E"
        options += f", or --depot={abs(lat):.10g}{north},{abs(lon):.10g}{east} to keep it"
    raise source.error(f"{doubt}: the latitude must come first, so give {options}")


def _to_degrees(table: Table, column: int, letters: str) -> None:
    """Rewrite such as 33.6° S or 47°36'N as signed numbers. The letter may be in the next cell."""
    if column + 1 in table.columns:
        beside = {cell.strip().upper() for cell in table.sample(column + 1)}
        if beside and beside <= set(letters):
            pairs = zip(table.data[column], table.data[column + 1], strict=True)
            table.rewrite(column, [_with_letter(*pair) for pair in pairs])
    if all(
        re.fullmatch(r"[-+\d.,\s]*", text) and " " not in text
        for text in as_lines(table.data[column])
    ):
        return
    cells = list(table.data[column])
    for row, cell in enumerate(cells):
        if angle := read_angle(cell):
            if angle[1] not in letters:
                raise table.fault(row, column, f"must be {' or '.join(letters)}")
            cells[row] = angle[0]
    table.rewrite(column, cells)


def _with_letter(angle: str, letter: str) -> str:
    """An angle with a sign or a letter of its own needs none."""
    return angle if re.search("[-NSEW]", angle) else f"{angle.strip()} {letter.strip().upper()}"


def _depot_rows(table: Table, names: tuple[str, ...] | None, kinds: list[int]) -> list[int]:
    found = {row for row, name in enumerate(names or ()) if name.lower() in ("depot", "warehouse")}
    for column in kinds:
        marks = {"depot", "0"} if "node" in table.header[column].lower() else {"depot"}
        found |= {row for row, cell in enumerate(table.names(column)) if cell.lower() in marks}
    return sorted(found)
