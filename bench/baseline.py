"""An earlier commit, built under another name so that one process can time it beside this one."""

import importlib
import io
import subprocess
import sys
import tarfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
NAME = "lptfast_then"


def build_baseline(commit):
    """The commit's package, imported. It is built once, in build/baseline."""
    full = _git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
    folder = ROOT / "build" / "baseline" / full
    if not (folder / "built").exists():
        with tarfile.open(fileobj=io.BytesIO(_git("archive", full, "lptfast", "setup.py"))) as tar:
            for member in filter(tarfile.TarInfo.isfile, tar):
                path = folder / member.name.replace("lptfast", NAME)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(tar.extractfile(member).read().replace(b"lptfast", NAME.encode()))
        build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, check=True)
        (folder / "built").touch()
    sys.path.append(str(folder))
    return importlib.import_module(NAME)


def _git(*arguments):
    return subprocess.check_output(["git", *arguments], cwd=ROOT)
