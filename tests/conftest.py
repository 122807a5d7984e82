from itertools import product

import numpy as np
import pytest

from benchmarks.routes import ROUTES, take_route
from pricefall import _kernel


@pytest.fixture
def rng(request):
    """A generator seeded by the test's name."""
    return np.random.default_rng(list(request.node.name.encode()))


@pytest.fixture(autouse=True)
def usual_kernel_afterwards():
    yield
    take_route("usual")
    _kernel.use_instructions(2)


@pytest.fixture(params=list(product(ROUTES, ["portable", "avx2", "avx512"])), ids="-".join)
def every_path(request):
    """Runs a test on each route through the kernel, and each instruction set that is here."""
    route, instructions = request.param
    take_route(route)
    _kernel.use_instructions(["portable", "avx2", "avx512"].index(instructions))
