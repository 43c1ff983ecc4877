"""The last step of `make sanitize`: fail unless the tests ran most functions of every extension.

The checked build counts calls for gcov. Importing a module runs none of its own functions.
"""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def calls(source):
    """How often each function that a .pyx file defines was called."""
    module = source.relative_to(ROOT).with_suffix("")
    (notes,) = (ROOT / "build" / "checked").glob(f"temp*/build/checked/c/{module}.gcno")
    report = subprocess.run(
        ["gcov", "--json-format", "--stdout", notes], capture_output=True, check=True
    )
    own = "_".join(f"{len(part)}{part}" for part in module.parts)
    return [
        function["execution_count"]
        for file in json.loads(report.stdout)["files"]
        for function in file["functions"]
        if function["name"].startswith((f"__pyx_f_{own}_", f"__pyx_pf_{own}_"))
    ]


if __name__ == "__main__":
    counts = {source: calls(source) for source in sorted((ROOT / "lptfast").rglob("*.pyx"))}
    missed = [source for source, each in counts.items() if 2 * sum(map(bool, each)) <= len(each)]
    ran, total = (sum(sum(map(f, each)) for each in counts.values()) for f in (bool, lambda _: 1))
    print(f"the sanitizers saw {ran} of {total} functions in {len(counts)} extensions")
    if missed:
        names = ", ".join(str(source.relative_to(ROOT)) for source in missed)
        sys.exit(f"no test marked `differential` runs most functions of {names}")
