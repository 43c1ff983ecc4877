"""The package's own exceptions."""


class InfeasibleError(ValueError):
    """The input is well formed, but no schedule can keep its limits."""

    __module__ = "lptfast"
