"""`lptfast pack`."""

import json

import pytest

FILES = {
    "films.csv": "name,size (MB),RAM (GB)\na,1900,1\nb,1900,3\n" + "c,1400,1\n" * 4,
    "hours.csv": "name,hours\na,0.1\nb,0.2\n",
    "tenths.csv": "size\n" + "0.1\n" * 20_000,
    "huge.csv": "size\n2000000000000.5\n2000000000001\n",
    "bare.txt": "3\n4\n4\n3\n3\n3\n",
    "bpp.txt": "6\r\n10\r\n4\r\n4\r\n3\r\n3\r\n3\r\n3\r\n",
    "csp.txt": "2\n10\n4 2\n3 4\n",
}


@pytest.mark.parametrize(
    ("arguments", "machines", "capacity"),
    [
        ("films.csv --capacity 4.7GB", 3, 4700),
        ("films.csv --capacity 4.7GB --time-limit 9", 2, 4700),
        ("films.csv --capacity 4700 --max-jobs 1", 6, 4700),
        ("films.csv --capacity 9GiB --multiple-of 4", 4, 9663.676416),
        ("films.csv --capacity 4.7GB --time-limit 9 --needs ram --limits 4000MB", 3, 4700),
        ("films.csv films.csv --capacity 1TB", 1, 1e6),
        ("hours.csv --capacity 18min", 1, 0.3),
        ("hours.csv --capacity 17m", 2, 17 / 60),
        ("bare.txt --capacity 10h --time-limit 9", 2, 10),
        ("tenths.csv --capacity 2000", 1, 2000),
        ("huge.csv --capacity 4000000000000", 2, 4e12),
        ("bpp.txt --time-limit 9", 2, 10),
        ("csp.txt --time-limit 9", 2, 10),
        ("bpp.txt --from bpp --capacity 20", 1, 20),
    ],
)
def test_the_machines_for_a_capacity(command, arguments, machines, capacity):
    done = command("pack", *arguments.split(), "--format", "json", files=FILES)
    result = json.loads(done.out)
    assert (result["objective"], result["value"], len(result["machines"])) == (
        "machines",
        machines,
        machines,
    )
    assert result["capacity"] == pytest.approx(capacity, rel=1e-14)
    assert ("--time-limit searches" in done.err) == (not result["optimal"])


def test_the_summary_and_the_picture(command, tmp_path):
    done = command("pack", "films.csv", "--capacity", "5GB", "--plot", "discs.svg", files=FILES)
    assert "lower bound  2 machines" in done.out
    assert "makespan     4.2 GB" in done.out
    assert "capacity" in (tmp_path / "discs.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("films.csv", 2, "give --capacity"),
        ("films.csv --capacity 4,700MB", 2, "with no comma"),
        ("films.csv --capacity 8h", 2, "--capacity is in h, but the sizes are in MB"),
        ("films.csv --capacity 0", 2, "capacity is 0"),
        ("films.csv --capacity 1.5GB", 1, "sizes['a'] is 1900.0, but the capacity is 1500.0"),
        ("hours.csv --capacity 0.15", 1, "but the capacity is 0.15\n"),
        ("films.csv --capacity 5GB --needs ram --limits 2GB", 1, "the limit of ram is 2.0"),
        ("bpp.txt --capacity 20", 2, "--from bpp or --from table"),
        ("bpp.txt csp.txt", 2, "there are 2 files: give --capacity"),
    ],
)
def test_errors(command, arguments, code, message):
    done = command("pack", *arguments.split(), files=FILES)
    assert (done.code, done.out) == (code, "")
    assert message in done.err
