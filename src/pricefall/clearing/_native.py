"""Calls into the compiled kernel."""

import os
from typing import Any

import numpy as np

from pricefall import _kernel
from pricefall._amounts import Array, Indices
from pricefall._arguments import whole_number
from pricefall._bids import Bids, SparseBids

# Pairs, the value of each, and the least and greatest prices (None unless asked for).
Solution = tuple[Indices, Array, Any, Any]

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_MOST_THREADS = 256
_THREADS_FOR_ONE_MARKET = min(_CORES, 8)  # Rows are shared out a few at a time; more would idle.


def thread_count(threads: int | None, *, batch: bool = False) -> int:
    if threads is None:
        return _CORES if batch else _THREADS_FOR_ONE_MARKET
    return min(whole_number("threads", threads), _MOST_THREADS)


def solve(
    bids: Bids,
    reserve: Array | None,
    supply: Indices | None,
    quota: Indices | None,
    lowest: bool,
    highest: bool,
    threads: int,
) -> Solution:
    options = reserve, supply, quota, lowest, highest, threads
    if supply is None and quota is None:
        turn = not (isinstance(bids, SparseBids) or bids.flags.c_contiguous)
    else:
        turn = _cost_of_rows(supply, bids.shape[0]) < _cost_of_rows(quota, bids.shape[1])
    if not isinstance(bids, SparseBids):
        return _kernel.clear_dense(np.ascontiguousarray(bids.T if turn else bids), *options, turn)
    if turn:
        bids = SparseBids.of(bids.shape[::-1], bids.goods, bids.buyers(), bids.units)
    return _kernel.clear_sparse(bids.starts, bids.goods, bids.units, bids.shape[1], *options, turn)


def _cost_of_rows(limits: Indices | None, length: int) -> float:
    """A row that may trade k times costs the kernel about k a trade; a column's limit is free."""
    if limits is None or not len(limits):
        return 1
    seats = np.minimum(limits, length + 1).astype(float)
    return float(seats @ seats / seats.sum())
