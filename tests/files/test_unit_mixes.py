"""One problem, written in random mixes of units, gives each command the same plan or a question."""

import csv
import io
import json
from decimal import Decimal
from random import Random

import pytest
from table_files import offers, workbook

# How many of a dimension's smallest step each unit holds. These do not come from the package.
INCH, POUND, GALLON = Decimal("25.4"), Decimal("453.59237"), Decimal("3785.411784")
UNITS = {
    "time": {"s": 1, "sec": 1, "min": 60, "minutes": 60, "h": 3600, "hrs": 3600, "d": 28_800},
    "length": {"mm": 1, "cm": 10, "m": 1000, "km": 10**6, "in": INCH,
               "ft": 12 * INCH, "yd": 36 * INCH},
    "mass": {"g": 1, "kg": 1000, "KG": 1000, "t": 10**6, "tonnes": 10**6, "lb": POUND,
             "oz": POUND / 16},
    "volume": {"ml": 1, "l": 1000, "L": 1000, "m3": 10**6, "m³": 10**6, "gal": GALLON,
               "qt": GALLON / 4},
    "bytes": {"B": 1, "kB": 1000, "MB": 10**6, "GB": 10**9, "KiB": 2**10, "Mi": 2**20, "Gi": 2**30},
    "energy": {"J": 1, "kJ": 1000, "MJ": 10**6, "Wh": 3600, "kWh": 3_600_000},
    "speed": {"m/s": 1000, "km/h": Decimal(10**6) / 3600, "mph": 63_360 * INCH / 3600},
}  # fmt: skip
# Each amount is a whole number of these, so that its decimals end in every unit but the US ones.
STEPS = {
    "time": 900,
    "length": 2286,
    "mass": 250,
    "volume": 500,
    "bytes": 2**22,
    "energy": 9000,
    "speed": 2500,
}
HEADERS = {
    "time": "Duration",
    "length": "Length",
    "mass": "Weight",
    "volume": "Volume",
    "bytes": "Memory",
    "energy": "Energy",
    "speed": "Speed",
}
RUNS = 40


class Writer:
    """With no generator it writes plainly: a CSV file with the first unit in each header."""

    def __init__(self, rng=None):
        self.rng = rng
        self.kind = rng.choice([",", ",", ";", "\t", "xlsx"]) if rng else ","

    def unit(self, dimension):
        return self.rng.choice(list(UNITS[dimension])) if self.rng else next(iter(UNITS[dimension]))

    def number(self, steps, dimension, unit):
        return float(f"{Decimal(steps * STEPS[dimension]) / UNITS[dimension][unit]:.15g}")

    def flag(self, steps, dimension):
        unit = self.unit(dimension)
        return f"{self.number(steps, dimension, unit)!r}{unit}"

    def text(self, number):
        text = format(Decimal(repr(number)).normalize(), "f")
        return text.replace(".", ",") if self.kind == ";" else text

    def columns(self, header, dimension, amounts):
        """One or two, each a header, what stands under it, and cells."""
        unit = self.unit(dimension)
        way = (
            self.rng.choice(["header", "snake", "row", "cells", "cells", "beside"])
            if self.rng
            else "header"
        )
        units = [self.unit(dimension) if way in ("cells", "beside") else unit for _ in amounts]
        numbers = [self.number(n, dimension, u) for n, u in zip(amounts, units, strict=True)]
        if way == "cells":
            gap = self.rng.choice(["", " ", "\N{NO-BREAK SPACE}"])
            return [
                (
                    header,
                    "",
                    [f"{self.text(n)}{gap}{u}" for n, u in zip(numbers, units, strict=True)],
                )
            ]
        cells = numbers if self.kind == "xlsx" else list(map(self.text, numbers))
        if way == "beside":
            return [(header, "", cells), (f"{header} unit", "", units)]
        if way == "row":
            return [(header, self.rng.choice([unit, f"({unit})"]), cells)]
        plain = way == "header" or unit == "d" or "/" in unit
        return [(f"{header} ({unit})" if plain else f"{header.lower()}_{unit}", "", cells)]

    def table(self, *columns):
        """Each is a header and cells; or a header, a dimension and amounts."""
        written = [
            each
            for column in columns
            for each in (
                self.columns(*column) if len(column) == 3 else [(column[0], "", column[1])]
            )
        ]
        header, under, cells = zip(*written, strict=True)
        rows = [header, *[under] * any(under), *zip(*cells, strict=True)]
        if self.rng and self.rng.random() < 0.3:
            rows = [["Plan for next week"], [], *rows]
        if self.kind == "xlsx":
            return workbook(rows)
        csv.writer(text := io.StringIO(), delimiter=self.kind).writerows(rows)
        return text.getvalue().encode(
            self.rng.choice(["utf-8", "utf-8-sig", "utf-16"]) if self.rng else "utf-8"
        )


def problem(verb, seed, write):
    """The command's words, and its files."""
    rng = Random(seed)
    sizes, needs = rng.sample(range(1, 30), 7), [rng.randrange(1, 7) for _ in range(7)]
    names, any_kind = (
        ("Job", [f"j{i}" for i in range(7)]),
        rng.sample(sorted(STEPS.keys() - {"speed"}), 2),
    )
    durations = "Duration", "time", sizes
    if verb == "pack":
        size, need = any_kind
        jobs = write.table(names, (HEADERS[size], size, sizes), (HEADERS[need], need, needs))
        limits = "--needs", HEADERS[need], "--limits", write.flag(12, need)
        return ["--capacity", write.flag(sum(sorted(sizes)[-2:]), size), *limits], {"in": jobs}
    if verb == "schedule":
        need = next(kind for kind in any_kind if kind != "time")
        vans = (
            ("name", ["u", "v"]),
            ("Initial load", "time", [3, 0]),
            (HEADERS[need], need, [sum(needs), 9]),
        )
        jobs = write.table(names, durations, (HEADERS[need], need, needs))
        return ["--fleet", "fleet", "--needs", HEADERS[need]], {
            "in": jobs,
            "fleet": write.table(*vans),
        }
    if verb == "drones":
        drones = (
            ("name", ["u", "v"]),
            ("Speed", "speed", [2, 5]),
            ("Range", "length", [60, 2 * sorted(sizes)[3]]),
        )
        return ["--fleet", "fleet"], {
            "in": write.table(names, ("Distance", "length", sizes)),
            "fleet": write.table(*drones),
        }
    if verb == "batteries":
        jobs = write.table(
            names, ("Distance", "length", needs), durations, ("Energy", "energy", needs)
        )
        flags = "--capacity", write.flag(8, "energy"), "--recharge-time", write.flag(4, "time")
        return ["--vehicles", 2, *flags, "--max-iterations", 2000], {"in": jobs}
    if verb == "dag":
        after = "Depends on", ["", *(f"j{rng.randrange(i)}" for i in range(1, 7))]
        jobs = write.table(names, durations, after, ("Weight", "mass", needs))
        return ["--machines", 2, "--max-iterations", 2000], {"in": jobs}
    if verb == "starts":
        return ["--machines", 3, "--slot", write.flag(2, "time")], {
            "in": write.table(names, durations)
        }
    race = ("Class", names[1]), ("Entries", needs), ("First control", [31 + n % 3 for n in sizes])
    minutes = [Decimal(1 + n % 3) * 60 / STEPS["time"] for n in sizes]
    return ["--machines", 2], {"in": write.table(*race, ("Interval", "time", minutes))}


def outcome(verb, plan):
    """What must not depend on the units. Sums in other units may break a tie the other way."""
    if verb == "start-list":
        return [category["least_interval"] for category in plan["categories"]] + [plan["makespan"]]
    sizes = [job["size"] for job in plan["jobs"]]
    shares = [size / sizes[0] for size in sizes]
    if verb == "pack":
        return [*shares, len(plan["machines"]), plan["capacity"] / sizes[0]]
    seconds = 1 if verb == "starts" else (UNITS["time"] | {"days": 28_800})[plan["unit"]]
    return [*shares, plan["makespan"] * seconds]


@pytest.mark.parametrize(
    "verb", ["schedule", "pack", "drones", "batteries", "dag", "starts", "start-list"]
)
def test_any_mix_of_units_gives_the_same_plan_or_a_question(command, verb):
    def run(seed, write):
        flags, files = problem(verb, seed, write)
        return command(verb, "in", *flags, "--day", "8h", "--format", "json", files=files), files

    planned = 0
    for seed in range(RUNS):
        if seed % 5 == 0:
            plain = outcome(verb, json.loads(run(seed // 5, Writer())[0].out))
        done, files = run(seed // 5, Writer(Random(seed)))
        if done.code:
            assert (done.code, bool(offers(done.err))) == (2, True), (seed, files, done.err)
        else:
            assert outcome(verb, json.loads(done.out)) == pytest.approx(plain, rel=1e-9), (
                seed,
                files,
            )
            planned += 1
    assert planned >= 0.9 * RUNS
