"""Which vector instructions the kernels use."""

import os

import lptfast._kernel.simd as simd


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


def use_chosen_path() -> None:
    """Switch to the path that the environment asks for."""
    simd.use(choose_path(os.environ.get("LPTFAST_SIMD", "")))
