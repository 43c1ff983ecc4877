"""Builds the Cython extensions. ``LPTFAST_CHECKED=1`` adds bounds checks and sanitizers."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("LPTFAST_CHECKED") == "1"
BUILD = "build/checked" if CHECKED else "build"  # so that neither reuses the other's files
PACKAGE = Path("lptfast")
HEADERS = PACKAGE / "_kernel"

# The exact predicates need every operation rounded as written, so nothing may be fused or
# reordered, whatever CFLAGS says.
if sys.platform == "win32":
    compile_args = ["/O2", "/fp:precise"]
else:
    compile_args = ["-O3", "-fno-fast-math", "-ffp-contract=off", "-fno-math-errno", "-g0"]
link_args = []
if CHECKED:
    link_args = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    link_args += ["--coverage"]  # for tests/sanitizer_reach.py
    # Python's own flags include -fwrapv, which would hide signed overflow from the sanitizer.
    compile_args += [*link_args, "-Og", "-g1", "-fno-wrapv", "-fno-omit-frame-pointer"]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[HEADERS.as_posix()],
        depends=[header.as_posix() for header in sorted(HEADERS.glob("*.h"))],
        extra_compile_args=compile_args,
        extra_link_args=link_args,
    )
    for source in sorted(PACKAGE.rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir=f"{BUILD}/c",
        nthreads=2 if sys.platform == "linux" and sys.version_info < (3, 14) else 0,  # needs fork
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "freethreading_compatible": True,
        },
    ),
    options={"build": {"build_base": BUILD}, "build_ext": {"parallel": os.cpu_count()}},
)
