"""From paths, folders and globs to files."""

import glob
import os
from collections.abc import Callable, Iterable

from lptfast._files.sources.source import Path

# The files that the pytest plugin keeps beside the timings that it stores.
ROUND_SUFFIX, SETUPS_SUFFIX = ".lptfast-round", ".lptfast-setups"


def expand(path: Path) -> list[str]:
    """A file itself, the files in a folder and below it, or those that a glob matches; sorted."""
    return sorted({file for file, _ in _find(os.fsdecode(path))})


def is_one_file(path: Path) -> bool:
    """Whether the path stands for itself, as "-" and a pipe do too."""
    return path == "-" or (os.path.exists(path) and not os.path.isdir(path))


def find_files(paths: Iterable[Path], missing: Callable[[str], None]) -> dict[str, bool]:
    """Each real file once, and whether it was named or globbed rather than met in a folder."""
    files: dict[str, bool] = {}
    first: dict[str, str] = {}  # by the real path
    for path in map(os.fsdecode, paths):
        found = sorted(_find(path))
        if not found:
            missing(path)
        for file, named in found:
            if not file.endswith((ROUND_SUFFIX, SETUPS_SUFFIX)):
                known = first.setdefault(os.path.realpath(file), file)
                files[known] = named or files.get(known, False)
    return files


def _find(path: str) -> list[tuple[str, bool]]:
    if is_one_file(path):
        return [(path, True)]
    found = []
    for match in [path] if os.path.isdir(path) else glob.glob(path, recursive=True):
        if os.path.isfile(match):
            found.append((match, True))
        elif os.path.isdir(match):
            for folder, _, names in os.walk(match, onerror=_raise):
                inside = (os.path.join(folder, name) for name in names)
                found += [(file, False) for file in inside if os.path.isfile(file)]
    return found


def _raise(error: OSError) -> None:
    raise error
