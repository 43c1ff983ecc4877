"""A pytest plugin that the tests and the benchmarks share."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets that LPTFAST_DATA names."""
    folder = os.environ.get("LPTFAST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs public data: set LPTFAST_DATA (see docs/development.md)")
    return Path(folder)
