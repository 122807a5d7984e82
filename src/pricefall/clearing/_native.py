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
    if isinstance(bids, SparseBids):
        rows = bids.starts, bids.goods, bids.units, bids.shape[1]
        return _kernel.clear_sparse(*rows, reserve, supply, quota, lowest, highest, threads)
    if supply is not None or quota is not None:  # The kernel reads by column for single units only.
        bids = np.ascontiguousarray(bids)
    return _kernel.clear_dense(bids, reserve, supply, quota, lowest, highest, threads)
