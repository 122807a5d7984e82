from itertools import product

import numpy as np
import pytest

from pricefall import _kernel


@pytest.fixture
def rng(request):
    """A generator seeded by the test's name."""
    return np.random.default_rng(list(request.node.name.encode()))


@pytest.fixture(autouse=True)
def usual_kernel_afterwards():
    yield
    _kernel.use_small_solver(True)
    _kernel.use_instructions(2)


@pytest.fixture(
    params=list(product(["small", "large"], ["portable", "avx2", "avx512"])), ids="-".join
)
def every_path(request):
    """Runs a test on each solver of the kernel, and each instruction set that this machine has."""
    solver, instructions = request.param
    _kernel.use_small_solver(solver == "small")
    _kernel.use_instructions(["portable", "avx2", "avx512"].index(instructions))
