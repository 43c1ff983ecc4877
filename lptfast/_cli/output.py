"""Where the command's results go."""

import io
import os
import stat
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager

from lptfast._files.save import check_writable, save
from lptfast._model.extras import require
from lptfast._model.schedule import Schedule
from lptfast._views.csv_text import as_csv
from lptfast._views.json_text import as_json
from lptfast._views.text import as_summary

# Formats of data and pictures. A summary under such a name would be a broken file.
_NOT_WRITTEN = {
    "xls", "xlsm", "xlsb", "ods", "numbers", "tsv", "tab", "parquet", "feather", "arrow", "orc",
    "avro", "xml", "yaml", "yml", "toml", "jsonl", "ndjson", "npy", "npz", "pkl", "pickle", "h5",
    "hdf5", "mat", "rds", "sqlite", "sqlite3", "db", "ics", "mpp", "doc", "docx", "odt", "rtf",
    "ppt", "pptx", "gz", "bz2", "xz", "zst", "zip", "tar", "7z", "png", "svg", "svgz", "pdf", "jpg",
    "jpeg", "gif", "webp", "bmp", "tif", "tiff", "eps", "ps", "avif", "heic", "ico", "emf",
}  # fmt: skip


def check_output(options: Namespace, files: Iterable[str]) -> None:
    """Refuse, before any work is done, what could not be written or would overwrite an input."""
    if options.output == "-":
        options.output = None
    inputs: dict[str, str | None] = {
        f"input {number}" if number > 1 else "the input": file
        for number, file in enumerate(files, 1)
    }
    if options.fleet == "-" and "-" in inputs.values():
        raise ValueError("only one of the jobs and the fleet can come from standard input")
    if options.previous == "-" and "-" in (*inputs.values(), options.fleet):
        raise ValueError("--previous can come from standard input only if no other file does")
    if options.plot is not None:
        if _ending(options.plot) not in ("png", "svg", "pdf"):
            raise ValueError(f"--plot is {options.plot}, but must end in .png, .svg or .pdf")
        require("matplotlib", "plot", "--plot")
    inputs |= {"--fleet": options.fleet, "--previous": options.previous}
    check_destinations(inputs, {"--output": options.output or "-", "--plot": options.plot})
    _check_format(options)


def check_destinations(inputs: dict[str, str | None], outputs: dict[str, str | None]) -> None:
    """Each is a path by what messages call it; "-" is the standard stream, and None is unused."""
    seen = {_identity(path, 0): (role, path) for role, path in inputs.items() if path}
    for flag, path in outputs.items():
        if path is None:
            continue
        identity = _identity(path, 1)
        if identity is not None and identity in seen:
            role, other = seen[identity]
            which = "which is a standard stream" if other == "-" else other
            raise ValueError(
                f"{'the output' if path == '-' else flag} would overwrite {role}, {which}"
            )
        seen[identity] = flag, path
        if path != "-":
            if not os.path.isdir(folder := os.path.dirname(path) or "."):
                raise ValueError(f"{flag} is {path}, but there is no folder {folder}")
            check_writable(path)


def _identity(path: str, descriptor: int) -> Hashable:
    """What all names of one file share. None for a terminal or a pipe, which store nothing."""
    try:
        found = os.fstat(descriptor) if path == "-" else os.stat(path)
    except OSError:
        return None if path == "-" else os.path.realpath(path)
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


def _check_format(options: Namespace) -> None:
    ending, names_only = _ending(options.output), getattr(options, "shard", None) is not None
    if options.format is None and (ending in _NOT_WRITTEN or (names_only and ending == "xlsx")):
        way = "; --plot draws a picture" * (ending in ("png", "svg", "pdf"))
        kinds = "a list of names" if names_only else "CSV, JSON, HTML, xlsx or a summary"
        raise ValueError(f"--output is {options.output}, but can only be {kinds}{way}")
    if output_format(options) == "xlsx":
        from lptfast._views.spreadsheet import require_openpyxl

        if options.output is None and sys.stdout.isatty():
            raise ValueError("a workbook cannot be shown on a terminal: give --output")
        require_openpyxl()


def output_format(options: Namespace) -> str:
    """That of --format, or else of the output's ending."""
    kind: str = options.format or _ending(options.output)
    return (
        "html" if kind == "htm" else kind if kind in ("csv", "json", "html", "xlsx") else "summary"
    )


def write_result(
    schedule: Schedule,
    options: Namespace,
    opening: list[tuple[str, str]],
    say: Callable[[str], None],
) -> None:
    """Write the picture, and the schedule in the format asked for. `opening` leads its figures."""
    write_picture(schedule, options, say)
    kind, path = output_format(options), options.output
    if kind == "csv":
        emit(as_csv(schedule, path is None and sys.stdout.isatty()), path)
    elif kind == "html":
        from lptfast._views.page import as_page

        title = f"Plan for {input_name(options)}"
        emit(as_page(schedule, title, opening, chart_for_page(schedule, say)), path)
    elif kind == "xlsx":
        from lptfast._views.spreadsheet import as_workbook

        emit_bytes([as_workbook(schedule, opening)], path)
    else:
        emit(as_json(schedule) if kind == "json" else [as_summary(schedule, opening)], path)


def input_name(options: Namespace) -> str:
    """For a title: without its folder."""
    return "standard input" if options.file == "-" else os.path.basename(options.file.rstrip("/"))


def write_picture(schedule: Schedule, options: Namespace, say: Callable[[str], None]) -> None:
    """If --plot asks for it."""
    if options.plot is not None:
        save(options.plot, [_picture(schedule, _ending(options.plot), say)])


def chart_for_page(schedule: Schedule, say: Callable[[str], None]) -> bytes | None:
    """As SVG, where Matplotlib is installed."""
    try:
        require("matplotlib", "plot", "a chart")
    except ImportError as error:
        say(f"the page has no chart, as {error}")
        return None
    return _picture(schedule, "svg", say)


def _picture(schedule: Schedule, kind: str, say: Callable[[str], None]) -> bytes:
    from lptfast._views.chart import save_picture

    picture = io.BytesIO()
    for note in save_picture(schedule, picture, kind):
        say(note)
    return picture.getvalue()


def emit(texts: Iterable[str], path: str | None) -> None:
    """To a file or a pipe in UTF-8, or to a terminal in its own encoding."""
    if path is None and sys.stdout.isatty():
        sys.stdout.writelines(texts)
    else:
        emit_bytes((text.encode(errors="backslashreplace") for text in texts), path)


def emit_bytes(pieces: Iterable[bytes], path: str | None) -> None:
    """To a file, or else to standard output."""
    if path is None:
        sys.stdout.buffer.writelines(pieces)
    else:
        save(path, pieces)


def _ending(path: str | None) -> str:
    return os.path.splitext(path or "")[1][1:].lower()


@contextmanager
def progress(seconds: float) -> Iterator[None]:
    """On a terminal, a bar that fills over this time."""
    if not sys.stderr.isatty() or not seconds:
        yield
        return
    from tqdm import tqdm

    done, started = threading.Event(), time.monotonic()
    layout = "searching {percentage:3.0f}%|{bar}| {n:.1f} of {total:g} s"
    with tqdm(total=seconds, bar_format=layout, leave=False) as bar:

        def advance() -> None:
            while not done.wait(0.1):
                bar.n = min(time.monotonic() - started, seconds)
                bar.refresh()

        ticker = threading.Thread(target=advance, daemon=True)
        ticker.start()
        try:
            yield
        finally:
            done.set()
            ticker.join()
