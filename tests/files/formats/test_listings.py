"""What ls, wc, find and du print, from the programs themselves and as other systems have it."""

import json
import os
import subprocess
import sys

import pytest

FILES = {
    "a.txt": 1500, "my file.py": 70_000, "sales, 2026.csv": 300, "take 2": 5000,
    '"best" of.mp3': 4_000_000, "it's.txt": 1, "12 Angry Men.mkv": 123_456,
}  # fmt: skip


@pytest.fixture
def read(command):
    def sizes(listing, *flags):
        done = command(
            "schedule", "in", "--machines", 1, "--format", "json", *flags, files={"in": listing}
        )
        assert done.code == 0, done.err
        plan = json.loads(done.out)
        return {job["name"]: job["size"] for job in plan["jobs"]}, plan.get("size_unit")

    return sizes


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("listed")
    (folder / "top" / "sub dir").mkdir(parents=True)
    for name, size in FILES.items():
        (folder / "top" / name).write_bytes(bytes(size))
    os.utime(folder / "top" / "a.txt", (1e9, 1e9))
    return folder


@pytest.mark.skipif(sys.platform != "linux", reason="needs GNU's options")
@pytest.mark.parametrize(
    ("line", "unit"),
    [
        *((f"ls {flags} top", "B") for flags in ("-l", "-la", "-lis", "-go", "-lR", "-lh")),
        *((f"ls -l --time-style={style} top", "B") for style in ("iso", "long-iso", "full-iso")),
        ("find top -ls", "B"),
        ("find top -type f -exec wc -c {} +", None),
        ("find top -type f -printf '%s %p\\n'", None),
        ("find top -type f -printf '%s\\t%f\\n'", None),
        ("find top -type f -exec du -cb {} +", None),
        ("find top -type f -exec du -ch --apparent-size {} +", "B"),
        ("find top -type f -exec du -ch --apparent-size {} + | expand", "B"),
        ("du -ach --apparent-size --exclude='sub dir' top", "B"),
    ],
)
def test_real_listings(read, folder, line, unit):
    environment = os.environ | {"LC_ALL": "C"}
    sizes, found = read(subprocess.check_output(line, shell=True, cwd=folder, env=environment))
    expected = (
        pytest.approx(FILES, rel=0.1) if "h" in line.split(" -")[-1] or "ch" in line else FILES
    )
    assert ({name.removeprefix("top/"): size for name, size in sizes.items()}, found) == (
        expected,
        unit,
    )


@pytest.mark.parametrize(
    ("listing", "flags", "sizes"),
    [
        ("-rw-r--r--@ 1 me  staff   512B  3 Mar 10:15 a b\n"
         "-rw-r--r--  1 me  staff   1.5K Dec 12  2025 c\n",
         [], {"a b": 512, "c": 1536}),
        ("insgesamt 8\n-rw-r--r-- 1 me domain users 1,5K  3. Mär 10:15 'a b'\n"
         "lrwxrwxrwx 1 me me 3  3. Mär 10:15 l -> c\n-rw-r--r-- 1 me me 20 12. Dez 2025   c\n",
         [], {"a b": 1536, "c": 20}),
        ("  3  9 40 a b.py\n  5  7 60 c.py\n  8 16 100 total\n", ["--size-column", 3],
         {"a b.py": 40, "c.py": 60}),
        ("1.5 GB my film.mkv\n700 MB b.mkv\n", [], {"my film.mkv": 1.5e9, "b.mkv": 7e8}),
        ("1500 01 Intro.mp3\n700 02 End.mp3\n", [], {"01 Intro.mp3": 1500, "02 End.mp3": 700}),
        ("15 ./Chapter 1\n7 ./Chapter 2\n", [], {"./Chapter 1": 15, "./Chapter 2": 7}),
        ("wc: s: Is a directory\n 0 s\n 10 a b.py\n 5 c.py\n 15 insgesamt\n", [],
         {"s": 0, "a b.py": 10, "c.py": 5}),
        ("3 Paint the fence\n5 Mow\n", [], {"Paint the fence": 3, "Mow": 5}),
        ("Paint the fence 3\nMow 5\n", [], {"Paint the fence": 3, "Mow": 5}),
        ("1 Main St.,45\n22 Oak Ave. N,30\n", [], {"1 Main St.": 45, "22 Oak Ave. N": 30}),
        ("1 a.py 45\n2 b.py 30\n3 c.py 7\n", [], {"a.py": 45, "b.py": 30, "c.py": 7}),
    ],
)  # fmt: skip
def test_other_listings(read, listing, flags, sizes):
    assert read(listing, *flags)[0] == sizes


def test_a_line_that_is_not_understood_is_not_passed_over(command):
    listing = "-rw-r--r-- 1 me me 20 Mar  3 10:15 a\n-????????? ? ?  ?  ?            ? b\n"
    done = command("schedule", "in", "--machines", 1, files={"in": listing})
    assert (done.code, "line 2: this is not a line of ls -l" in done.err) == (2, True)
