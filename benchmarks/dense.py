"""`clear` on dense matrices, beside every peer."""

import math
import statistics
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import pricefall as pf
from benchmarks.families import AWKWARD, STANDARD, Family, Matrix
from benchmarks.peers import PEERS
from benchmarks.timing import best_time, duration, limited_time, ratio, table

LIMIT = 12.0
SEED = 2026


def race(values: Matrix, limit: float = LIMIT) -> tuple[float, dict[str, float]]:
    """Our time, and each peer's. A peer is stopped at twice the best before it, or the limit."""
    ours, outcome = best_time(lambda: pf.clear(values))
    if not pf.verify(values, outcome.pairs, outcome.prices).is_max:
        raise SystemExit("pricefall's answer does not verify")
    times: dict[str, float] = {}
    for name, peer in PEERS.items():
        times[name] = math.inf
        if name == "lapjv" and values.shape[0] != values.shape[1]:
            continue
        stop = min(limit, 2 * min(times.values()))
        times[name], pairs = limited_time(partial(peer, values), stop)
        if pairs is not None and np.nansum(values[pairs].clip(0)) < outcome.welfare * (1 - 1e-6):
            print(f"{name} misses the optimum; its time counts all the same", file=sys.stderr)
    return ours, times


def compare(title: str, markets: Iterator[tuple[str, Matrix]]) -> None:
    leads: list[float] = []
    passes: list[float] = []

    def rows() -> Iterator[list[str]]:
        for name, values in markets:
            ours, times = race(values)
            leads.append(min(*times.values(), LIMIT) / ours)
            bound = "over " if min(times.values()) == math.inf else ""
            passes.append(ours / best_time(values.max, 0.1)[0])
            peers = map(duration, times.values())
            yield [name, duration(ours), f"{passes[-1]:.0f}", *peers, bound + ratio(leads[-1])]

    table(title, ["market", "pricefall", "passes", *PEERS, "lead"], rows())
    lead, count = map(statistics.geometric_mean, (leads, passes))
    print(f"\nGeometric means: {count:.1f} passes, and a lead of {ratio(lead)}.")


def drawn(families: dict[str, Family], n: int, m: int) -> Iterator[tuple[str, Matrix]]:
    return ((name, draw(np.random.default_rng(SEED), n, m)) for name, draw in families.items())


def square() -> None:
    for n in (4000, 1000, 100):
        compare(f"{n} x {n}", drawn(STANDARD, n, n))


def rectangles() -> None:
    for n, m in ((20000, 500), (500, 20000)):
        compare(f"{n} x {m}", drawn(STANDARD, n, m))


def awkward() -> None:
    compare("Awkward matrices, 2000 x 2000", drawn(AWKWARD, 2000, 2000))


def scaling() -> None:
    """Writes scaling.png in the current folder."""
    from matplotlib.figure import Figure

    sizes = (30, 100, 300, 1000, 2000)
    figure = Figure(figsize=(9, 5.2), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey=True).flat
    for axes, (name, draw) in zip(panels, STANDARD.items(), strict=True):
        races = [race(draw(np.random.default_rng(SEED), n, n)) for n in sizes]
        axes.loglog(sizes, [min(times.values()) for _, times in races], "s--", label="fastest peer")
        axes.loglog(sizes, [ours for ours, _ in races], "o-", label="pricefall")
        axes.set_title(name)
        axes.grid(alpha=0.3)
    figure.axes[0].legend()
    figure.supxlabel("buyers, and goods")
    figure.supylabel("seconds")
    figure.savefig("scaling.png", dpi=90)
    print("\nWrote scaling.png.")
