"""Output files behave as those of a shell's redirection do."""

import errno
import os
import shutil
import stat
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's files and users")

JOBS = "name,size\na,2\n"
PLAN = "name,machine,start,end\na,0,0.0,2.0\n"
NOBODY = 65534


def shell(line, folder):
    (folder / "j.csv").write_text(JOBS)
    command = f'plan() {{ "{sys.executable}" -m lptfast schedule --machines 1 --format csv "$@"; }}'
    return subprocess.run(
        f"{command}; {line}", shell=True, cwd=folder, capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize(
    "line",
    [
        "plan j.csv -o /dev/stdout >> log",
        "plan j.csv -o /dev/stderr 2>> log",
        "plan j.csv -o /dev/fd/5 5>> log",
        "ln -s /proc/self/fd/5 link; plan j.csv -o link 5>> log",
        "plan j.csv -o log >> log",
        "plan j.csv -o /dev/stdout | cat >> log",
    ],
)
def test_a_log_is_added_to(tmp_path, line):
    (tmp_path / "log").write_text("earlier\n")
    assert shell(line, tmp_path).returncode == 0
    assert (tmp_path / "log").read_text() == "earlier\n" + PLAN


@pytest.mark.parametrize(
    "line",
    [
        "plan - -o j.csv < j.csv",
        "plan /dev/stdin -o j.csv < j.csv",
        "ln j.csv link; plan j.csv -o link",
        "ln -s j.csv link; plan link -o ./j.csv",
        "plan j.csv >> j.csv",
        "plan j.csv -o /dev/stdout >> j.csv",
    ],
)
def test_the_input_is_never_written_to(tmp_path, line):
    done = shell(line, tmp_path)
    assert (done.returncode, (tmp_path / "j.csv").read_text()) == (2, JOBS)
    assert "would overwrite the input" in done.stderr


@pytest.fixture
def folder(command, monkeypatch):
    """A working folder that any user may enter, with the jobs and an old plan."""
    path = Path(tempfile.mkdtemp())
    monkeypatch.chdir(path)
    path.chmod(0o777)
    (path / "j.csv").write_text(JOBS)
    (path / "out.csv").write_text("old " * 30)
    command("schedule", "j.csv", "--machines", 1)  # imports all, while the files can be read
    yield path
    path.chmod(0o700)
    shutil.rmtree(path)


@contextmanager
def unprivileged():
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


def plan_to(command, name):
    return command("schedule", "j.csv", "--machines", 1, "-o", name)


def test_a_read_only_file_is_refused(command, folder):
    os.chmod("out.csv", 0o444)
    with unprivileged():
        done = plan_to(command, "out.csv")
    assert (done.code, done.err) == (2, "lptfast: out.csv: Permission denied\n")
    assert Path("out.csv").read_text() == "old " * 30


@pytest.mark.parametrize("mode", [0o555, 0o777, 0o1777], ids=["read-only", "open", "sticky"])
def test_a_writable_file_is_written_in_any_folder_and_keeps_its_owner(command, folder, mode):
    os.chmod("out.csv", 0o666)
    folder.chmod(mode)
    with unprivileged():
        assert plan_to(command, "out.csv").code == 0
    assert (Path("out.csv").read_text(), os.stat("out.csv").st_uid) == (PLAN, os.geteuid())
    assert sorted(os.listdir()) == ["j.csv", "out.csv"]


def test_a_new_file_in_a_read_only_folder_is_refused_before_the_input_is_read(command, folder):
    folder.chmod(0o555)
    with unprivileged():
        done = command("schedule", "missing", "--machines", 1, "-o", "new.csv")
    assert done.err == "lptfast: new.csv: Permission denied\n"


def test_replacing_is_atomic_and_keeps_the_owner_the_mode_and_symbolic_links(command, folder):
    owner = (NOBODY, NOBODY) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown("out.csv", *owner)
    os.chmod("out.csv", 0o640)
    os.symlink("out.csv", "link.csv")
    with open("out.csv") as reader:
        assert plan_to(command, "link.csv").code == 0
        assert reader.read() == "old " * 30
    found = os.lstat("out.csv")
    assert (found.st_uid, found.st_gid, stat.S_IMODE(found.st_mode)) == (*owner, 0o640)
    assert (Path("out.csv").read_text(), os.readlink("link.csv")) == (PLAN, "out.csv")


def test_a_file_that_is_a_mount_point_is_written_in_place(command, folder, monkeypatch):
    def busy(*_):
        raise OSError(errno.EBUSY, "Device or resource busy")

    monkeypatch.setattr(os, "replace", busy)
    assert plan_to(command, "out.csv").code == 0
    assert (Path("out.csv").read_text(), sorted(os.listdir())) == (PLAN, ["j.csv", "out.csv"])


def test_extended_attributes_are_kept(command, folder):
    try:
        os.setxattr("out.csv", "user.origin", b"depot")
    except OSError:
        pytest.skip("this file system has no extended attributes")
    assert plan_to(command, "out.csv").code == 0
    assert os.getxattr("out.csv", "user.origin") == b"depot"


@pytest.mark.parametrize("old", ["short", "long " * 30])
def test_hard_links_stay_one_file(command, folder, monkeypatch, old):
    Path("out.csv").write_text(old)
    os.link("out.csv", "link.csv")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: os.write(os.open("/dev/full", os.O_WRONLY), b"x"))
        assert plan_to(command, "out.csv").err == "lptfast: out.csv: No space left on device\n"
    assert Path("link.csv").read_text() == old
    assert plan_to(command, "out.csv").code == 0
    assert Path("link.csv").read_text() == PLAN


@pytest.mark.parametrize(
    "streams", ["2>&-", ">&-", "<&- >&- 2>&-", "2>/dev/full", ">/dev/full 2>&1", "2>&1 | true"]
)
def test_a_closed_or_full_stream_does_not_cost_the_plan(tmp_path, streams):
    (tmp_path / "noted.csv").write_text("name,size,floor\na,2,7\n")
    shell(f"(plan noted.csv -o out; echo $? >code) {streams}", tmp_path)
    assert [(tmp_path / name).read_text() for name in ("out", "code")] == [PLAN, "0\n"]


@pytest.mark.parametrize(
    ("line", "code", "out"),
    [
        ("plan noted.csv 2>&-", 0, PLAN),
        ("plan j.csv >&-", 2, ""),
        ("plan j.csv >/dev/full", 2, ""),
        ("plan j.csv -o /dev/stdout >&- 2>&-", 2, ""),
        ("plan missing.csv 2>/dev/full", 2, ""),
    ],
)
def test_a_plan_that_cannot_be_shown_is_an_error_and_notes_stay_out_of_it(
    tmp_path, line, code, out
):
    (tmp_path / "noted.csv").write_text("name,size,floor\na,2,7\n")
    done = shell(line, tmp_path)
    assert (done.returncode, done.stdout, "Traceback" in done.stderr) == (code, out, False)
