"""Which vector instructions the kernels use."""

import os
import sys

import numpy as np

import lptfast._simd as simd


def choose_path(wanted: str) -> str:
    """The path for a value of LPTFAST_SIMD: by default, the quickest that can run."""
    available = simd.available()
    name = wanted.strip().lower() or available[-1]
    if name not in available:
        raise ImportError(
            f"LPTFAST_SIMD is {wanted!r}, but the paths that run on this CPU and build are: "
            f"{', '.join(available)}. Set it to one of those, or unset it"
        )
    return name


def show_config() -> None:
    """Print the versions in use, and the SIMD path: none, avx2 or avx512.

    The environment variable ``LPTFAST_SIMD``, read on import, forces a path. All paths give the
    same results.
    """
    from lptfast import __version__

    print(f"lptfast: {__version__}")
    print(f"python: {sys.version.split()[0]}")
    print(f"numpy: {np.__version__}")
    print(f"simd: {simd.in_use()}")


simd.use(choose_path(os.environ.get("LPTFAST_SIMD", "")))
