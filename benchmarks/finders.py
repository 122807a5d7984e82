"""Rounds and time of the descending auction's finders, on the product family."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import pricefall as pf
from benchmarks.dense import SEED
from benchmarks.families import STANDARD
from benchmarks.timing import best_time, duration, table

_SIZES = (12, 25, 50, 100, 200, 400)
_LARGEST = {"exhaustive": 12, "coloring": 200, "incremental": 200, "forest": 400}


def finders() -> None:
    times: dict[str, dict[int, float]] = {finder: {} for finder in _LARGEST}

    def rows() -> Iterator[list[str]]:
        for m in _SIZES:
            values = STANDARD["product"](np.random.default_rng(SEED), m, m).astype(np.int64)
            for finder in (name for name, largest in _LARGEST.items() if m <= largest):
                times[finder][m], run = best_time(
                    partial(pf.descending_auction, values, finder=finder)
                )
            yield [
                str(m),
                f"{len(run.rounds):,}",
                *(duration(t.get(m, np.inf)) for t in times.values()),
            ]
        logs = [np.log(list(each.items())[-3:]).T for each in times.values()]
        slopes = (f"{np.polyfit(*each, 1)[0]:.1f}" if each.shape[1] > 2 else "-" for each in logs)
        yield ["exponent, last three sizes", "", *slopes]

    table("The descending auction", ["m", "rounds", *_LARGEST], rows())
