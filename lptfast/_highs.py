"""HiGHS, the one LP and MILP engine. It is imported on first use."""

import sys
from typing import Any

# The import cannot be cut short, so a caller with less time than this should not begin.
_SECONDS_TO_IMPORT = 0.06


def seconds_to_start() -> float:
    """How long `new_model` may take."""
    return 0.0 if "highspy" in sys.modules else _SECONDS_TO_IMPORT


def new_model(**options: Any) -> Any:
    """An empty, silent `highspy.Highs`."""
    import highspy

    model: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {"output_flag": False, **options}.items():
        model.setOptionValue(option, value)
    return model


def run_model(model: Any, seconds: float) -> str:
    """Solve for at most this long, and return the status: "Optimal", "TimeLimit" and so on."""
    model.setOptionValue("time_limit", model.getRunTime() + max(seconds, 0.0))
    model.run()
    return str(model.getModelStatus().name).removeprefix("k")
