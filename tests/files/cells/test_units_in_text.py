"""The unit that a cell or a header has."""

import pytest

from lptfast._files.cells.header_units import gist, header_unit
from lptfast._files.cells.number_formats import is_percentage, unit_shown
from lptfast._files.cells.values import as_written, is_number, read_cell

HEADERS = {
    "Weight (t)": "t", "weight_t": "t", "Weight [KG]": "kg", "WeightLbs": "lb", "Mass / kg": "kg",
    "Weight in tonnes": "t", "Weight (G)": "g", "Weight (1000 kg)": "t", "Weight (tons)": "tons",
    "Length (in)": "in", "length_in": "in", "Length in mm": "mm", "Length (M)": "m",
    'Length (")': "in", "Länge (cm)": "cm", "Höhe": None, "Check in": None, "Time in": None,
    "Volume (m3)": "m³", "Volume (m³)": "m³", "vol_m3": "m³", "Volume (cu ft)": "ft³", "CBM": "m³",
    "Area (m2)": "m²", "Volume (l)": "L", "volume_ml": "mL", "ML model": None,
    "Volume (fl. oz.)": "fl oz", "Gallons": "gal",
    "Memory (Mi)": "MiB", "Distance (mi)": "mi", "memory_gi": "GiB", "MEMORY(bytes)": "B",
    "Size (K)": "KiB", "Size (m)": "m", "sizeMiB": "MiB", "CPU (m)": "millicores", "vCPUs": "cores",
    "CPU(cores)": "cores", "CPU": None, "CPU time (m)": "min", "CPU seconds": "s", "CPU %": "%",
    "Energy (kW h)": "kWh", "energy_wh": "Wh", "WH": None, "Charge (mAh)": "mAh", "Power (W)": "W",
    "Duration (d)": "days", "Duration (w)": "weeks", "Hour(s)": "h", "Time(s)": "s", "Time/s": "s",
    "Driver's time": None, "Hours (min)": "h", "Time (h:mm)": "h", "Time (hh:mm)": None,
    "Time (mm:ss)": None, "Date (dd/mm/yyyy)": None, "Time (std)": None, "Dauer (Std.)": "h",
    "Time (B)": None, "Size (US)": None, "Time (us)": "μs", "Sales 30d": None, "Day": None,
    "Duration (estimated)": None, "Weight (gross)": None, "Time (Windows)": None,
    "min distance (km)": "km", "Min": "min", "Hours per week": "h", "Minutes per job": "min",
    "Time per day": None, "Weight (kg) per pallet": "kg", "Pickup/drop-off time (min)": "min",
    "Consumption (kWh/100km)": "kWh/100km", "kWh per 100 km": "kWh/100km", "Wh/km": "Wh/km",
    "wh_per_km": "Wh/km", "Energy per km (kWh)": "kWh/km", "Pace (min/km)": "min/km",
    "speed_km_h": "km/h", "speed_m_s": "m/s", "Speed (Mbps)": "Mbit/s", "Rate (t/h)": "t/h",
    "Load (req/s)": "req/s", "Size (pallets)": "pallets", "No. of pallets": "pallets",
    "Tokens (k)": "thousand tokens", "Cost ($)": "$", "Load (TEU)": "TEU",
}  # fmt: skip


def test_headers():
    assert {header: (u := header_unit(header)) and u.symbol for header in HEADERS} == HEADERS


def test_a_header_without_its_unit():
    headers = ["Payload (lb)", "weightKg", "Max. Länge mm", "CPU %", "Pallets"]
    expected = [("payload",), ("weight",), ("max", "lange"), ("cpu",), ("pallets",)]
    assert list(map(gist, headers)) == expected


CELLS = {
    "12 t": (12, "t"), "1,200.5kg": (1200.5, "kg"), "1 200 kg": (1200, "kg"), "512Mi": (512, "Mi"),
    "4.5 m³": (4.5, "m3"), "3 cu ft": (3, "cu ft"), "45 %": (45, "%"), "$1.5k": (1500, "$"),
    "5 €": (5, "€"), "1e3 g": (1000, "g"), "3 pallets": (3, "pallets"), "30 km/h": (30, "km/h"),
    "47 1/2": (47.5, ""), "47-1/2": (47.5, ""), "47½": (47.5, ""), "¾": (0.75, ""),
    "3/8": (0.375, ""), '47 1/2"': (47.5, '"'), "1/2 in": (0.5, "in"), "1 1/2 h": (1.5, "h"),
    "5'6\"": (66, "in"), "5' 6 1/2\"": (66.5, "in"), "5'-6\"": (66, "in"), "5'11": (71, "in"),
    "5\u2032 6\u2033": (66, "in"), "5\u2019 6\u201d": (66, "in"), "5' 6''": (66, "in"),
    "5 ft 6 in": (66, "in"), "8'": (8, "'"), "1'200": (1200, ""), "3 lb 4 oz": (52, "oz"),
    "1m 20cm": (120, "cm"), "1h 30m": (5400, "s"), "1h30": (5400, "s"), "PT1H30M": (5400, "s"),
    "1m30s": (90, "s"), "1 hour, 5 minutes": (3900, "s"), "3 days?": (3, "days"),
    "1w 2d 4h": (60 * 3600, "+"), "P1DT2H": (10 * 3600, "+"), "P1W": (40 * 3600, "+"),
    "2 edays": (48 * 3600, "s"), "1-02:00:00": (26 * 3600, "s"), "1 days 02:00:00": (93600, "s"),
    "3 GB (3,221,225,472 bytes)": (3221225472, "bytes"),
}  # fmt: skip


def test_cells_with_a_working_day_of_8_hours():
    assert {cell: read_cell(as_written(cell), ".", 8 * 3600) for cell in CELLS} == CELLS


@pytest.mark.parametrize(
    "cell",
    ["3/14", "5/2", "1/2/2026", "12 Angry Men", "3 Musketeers", "5th", "7A", "2 kg 3 m", "P", "PT",
     "1-2 h", "2x4", "6 in 5 ft", "5 (6)", "1/0", "p1", "-1h 30m"],
)  # fmt: skip
def test_what_is_no_amount(cell):
    assert not is_number(cell)


def test_units_in_number_formats():
    patterns = ['0.0 "kg"', r"#,##0\ \t", "0%", '0"%"', '0 "h";[Red]-0 "h"', 'General" m"', "0.00"]
    assert list(map(unit_shown, patterns)) == ["kg", "t", "%", "%", "h", "m", ""]
    assert list(filter(is_percentage, patterns)) == ["0%"]
