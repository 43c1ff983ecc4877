"""Plan a day's parcels over drones of different speeds (km/h) and ranges (km)."""

import csv
import math
from pathlib import Path

import lptfast


def rows(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / name).open(newline="") as file:
        return list(csv.DictReader(file))


# The depot is at (0, 0), and a drone flies back to it after each parcel.
trips = {p["name"]: 2 * math.hypot(float(p["x"]), float(p["y"])) for p in rows("parcels.csv")}
fleet = rows("fleet.csv")
schedule = lptfast.lpt(
    trips,
    speeds=[float(drone["speed"]) for drone in fleet],
    max_size=[float(drone["range"]) for drone in fleet],
)

for drone, hours, parcels in zip(fleet, schedule.finish_times, schedule.groups(), strict=True):
    print(f"{drone['name']:<10} {60 * hours:5.1f} min  {', '.join(parcels)}")
print(f"All back after {60 * schedule.makespan:.1f} min, at most {schedule.gap:.1%} over the best.")
