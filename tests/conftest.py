import os

import pytest
from hypothesis import HealthCheck, settings

import lptfast
from lptfast import _simd

# Seeded by default. HYPOTHESIS_PROFILE=deep searches afresh, and for much longer.
common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=200, derandomize=True, **common)
settings.register_profile("deep", max_examples=5000, derandomize=False, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(params=[lptfast, lptfast.reference], ids=["compiled", "reference"], scope="session")
def backend(request):
    """Runs a test on both the compiled package and its twin."""
    return request.param


@pytest.fixture(params=_simd.available())
def simd_path(request):
    """Runs a test on every SIMD path that the CPU has."""
    before = _simd.in_use()
    _simd.use(request.param)
    yield
    _simd.use(before)
