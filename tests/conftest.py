import numpy as np
import pytest

from pricefall import _kernel


@pytest.fixture
def rng(request):
    """A generator seeded by the test's name."""
    return np.random.default_rng(list(request.node.name.encode()))


@pytest.fixture(params=["small avx2", "small portable", "large avx2", "large portable"])
def every_path(request):
    """Runs a test on each solver and instruction set of the kernel."""
    _kernel.use_small_solver("small" in request.param)
    _kernel.use_avx2("avx2" in request.param)
    yield
    _kernel.use_small_solver(True)
    _kernel.use_avx2(True)
