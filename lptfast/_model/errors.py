"""The package's own exceptions."""


class InfeasibleError(ValueError):
    """The input is well formed, but no schedule satisfies its constraints."""

    __module__ = "lptfast"
