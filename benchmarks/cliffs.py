"""Hunts for matrices on which pricefall is slow or wrong: python -m benchmarks.cliffs COUNT

Each is a fresh mixture, raced against the faster of SciPy and lapcpp. The worst are listed with the
options that repeat them.
"""

import argparse
import math
import multiprocessing
import secrets
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

import pricefall as pf
from benchmarks.families import Matrix
from benchmarks.mixtures import Mixture, mixture
from benchmarks.timing import Call, duration, table
from pricefall import _kernel, compat

PRICED_FROM = 300  # A side. Under that, the fixed cost of a call with prices hides the solver's.
_MOST_LEAD = 20  # On a large matrix, a peer is stopped at so many times our time.
_LARGE = 500_000
# A processor learns every branch of one small matrix, so shuffled copies take turns.
_CELLS_IN_TURN = 40_000
_SAMPLE_SECONDS, _SECONDS_FOR_EACH = 3e-4, 0.03

Solve = Callable[[Matrix, bool], object]


class Race(NamedTuple):
    function: str
    number: int
    recipe: str
    ours: float
    theirs: float
    route: str

    @property
    def lead(self) -> float:
        return self.theirs / self.ours


def _timed(call: Call, repeats: int = 1) -> float:
    start = time.perf_counter()
    try:
        for _ in range(repeats):
            call()
    except ValueError:  # A peer may refuse vast costs. Our own calls have been checked.
        return math.inf
    return (time.perf_counter() - start) / repeats


def _in_turns(calls: Sequence[Call]) -> list[float]:
    """The least time of each call. Short ones are timed many at once."""
    best = [_timed(call) for call in calls]
    for turn in range(12):
        for k, call in enumerate(calls):
            if best[k] < 0.3 and (turn < 2 or turn * best[k] < _SECONDS_FOR_EACH):
                best[k] = min(best[k], _timed(call, math.ceil(_SAMPLE_SECONDS / best[k])))
    return best


def _once(call: Call, limit: float) -> float:
    """Its time in a child process, which is stopped at the limit."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(_timed(call)))
    child.start()
    try:
        return float(receiver.recv()) if receiver.poll(limit + 0.05) else math.inf
    finally:
        child.kill()
        child.join()


def _on_each(solve: Solve, matrices: Sequence[Matrix], maximize: bool) -> None:
    for matrix in matrices:
        solve(matrix, maximize)


def _shuffles(matrix: Matrix, count: int) -> list[Matrix]:
    """Copies with their rows and columns in other orders, which lie in memory as it does."""
    rng, copies = np.random.default_rng(0), [matrix]
    for _ in range(count - 1):
        copy = np.empty_like(matrix) if matrix.flags.forc else np.pad(matrix, (0, 3))[:-3, :-3]
        copy[:] = matrix[np.ix_(*map(rng.permutation, matrix.shape))]
        copies.append(copy)
    return copies


def _race(
    solvers: Sequence[Solve], matrix: Matrix, maximize: bool, repeated: bool, theirs: Matrix
) -> tuple[list[float], float]:
    """The time of each of our solvers, and of the faster peer on `theirs`. Changing the signs,
    which lapcpp needs for a maximum, is not timed."""
    import lapcpp

    count = 1 if repeated else max(min(_CELLS_IN_TURN // matrix.size, 200), 1)
    given, plain = _shuffles(matrix, count), _shuffles(theirs, count)
    ours = [partial(_on_each, solve, given, maximize) for solve in solvers]
    peers = [
        partial(_on_each, linear_sum_assignment, plain, maximize),
        partial(_on_each, lapcpp.lapjv, [-each for each in plain] if maximize else plain, True),
    ]
    if matrix.size >= _LARGE:
        limit = _MOST_LEAD * _in_turns(ours[:1])[0]
        once = [_once(peer, limit) for peer in peers]
        peers = [peer for peer, took in zip(peers, once, strict=True) if took < 2 * min(once)]
        if not peers or min(once) > 0.3:
            return _in_turns(ours), min(*once, limit)
    times = _in_turns([*ours, *peers])
    return [each / count for each in times[: len(ours)]], min(times[len(ours) :]) / count


def is_right(drawn: Mixture) -> bool:
    """Prices prove a total. Where SciPy is quick, its total is a second check."""
    matrix, sign = drawn.matrix, -1 if drawn.maximize else 1
    placed = pf.assign(matrix, drawn.maximize)
    found = [compat.linear_sum_assignment(matrix, drawn.maximize), tuple(placed.pairs.T)]
    if matrix.size < _LARGE:
        found.append(linear_sum_assignment(matrix, drawn.maximize))
    traded = [sign * matrix[pairs].astype(float) for pairs in found]
    totals = [math.fsum(each) for each in traded]
    near = max(totals[:2]) - min(totals) <= 1e-9 * np.abs(traded[0]).sum()
    full = all(len(set(side.tolist())) == min(matrix.shape) for pairs in found for side in pairs)
    return bool(near and full and pf.verify(placed).clears)


def _values_like(drawn: Mixture, rng: np.random.Generator) -> Matrix:
    """For `clear`: the same numbers as values, or what each cost saves against the dearest."""
    known = np.isfinite(drawn.matrix)
    costs = -drawn.matrix if drawn.maximize else drawn.matrix
    values = costs[known].max() - costs if rng.random() < 0.5 else drawn.matrix
    return values if known.all() else np.where(known, values, -np.inf)


def _route(function: Callable[..., object], matrix: Matrix, *more: object) -> str:
    """The kernel's methods, each with its work in readings of the matrix."""
    function(matrix, *more)
    return ", ".join(f"{step} ({work / matrix.size:.0f})" for step, work in _kernel.route())


def races(
    seed: int, numbers: Iterable[int], least: int, most: int, check: bool, repeated: bool
) -> list[Race]:
    found = []
    for number in numbers:
        drawn = mixture(rng := np.random.default_rng([seed, number]), least, most)
        if check and not is_right(drawn):
            raise SystemExit(f"--seed {seed} --only {number} is wrong: {drawn}")
        calls = {"compat": compat.linear_sum_assignment}
        priced = min(drawn.matrix.shape) >= PRICED_FROM
        calls |= {"assign": pf.assign} if priced else {}
        given = drawn.matrix, drawn.maximize
        times, theirs = _race(list(calls.values()), *given, repeated, drawn.matrix)
        for (name, call), ours in zip(calls.items(), times, strict=True):
            found.append(Race(name, number, str(drawn), ours, theirs, _route(call, *given)))
        if priced:
            values = _values_like(drawn, rng)
            (ours,), theirs = _race(
                [lambda each, _: pf.clear(each)], values, True, True, values.clip(0)
            )
            found.append(Race("clear", number, str(drawn), ours, theirs, _route(pf.clear, values)))
    return found


def summarise(found: Sequence[Race], worst: int) -> None:
    def row(function: str) -> list[str]:
        leads = np.array([race.lead for race in found if race.function == function])
        shares = (f"{(leads >= lead).mean():.1%}" for lead in (0.9, 0.5))
        ends = statistics.geometric_mean(leads), np.median(leads), leads.min()
        return [function, str(len(leads)), *(f"{lead:.2f}x" for lead in ends), *shares]

    functions = list(dict.fromkeys(race.function for race in found))
    header = ["function", "mixtures", "geometric mean", "median", "least", "0.9x or more"]
    table("Leads on mixtures", [*header, "0.5x or more"], map(row, functions))
    for function in functions:
        own = sorted((race for race in found if race.function == function), key=lambda r: r.lead)
        rows = (
            [
                str(r.number),
                r.recipe,
                duration(r.ours),
                duration(r.theirs),
                f"{r.lead:.2f}x",
                r.route,
            ]
            for r in own[:worst]
        )
        table(
            f"The worst for {function}",
            ["--only", "mixture", "pricefall", "peer", "lead", "route"],
            rows,
        )


def mixtures() -> None:
    """The suite: 500 from a seed that has not been used before."""
    main(["500"])


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cliffs", description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=100)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of mixtures to repeat")
    parser.add_argument("--sides", type=int, nargs=2, default=(5, 4000), metavar=("LEAST", "MOST"))
    parser.add_argument("--worst", type=int, default=10, help="how many to list")
    parser.add_argument("--unchecked", action="store_true", help="leave out the check of totals")
    parser.add_argument(
        "--repeated", action="store_true", help="time one small matrix again and again"
    )
    given = parser.parse_args(arguments)
    print("\n--seed {} --sides {} {}".format(given.seed, *given.sides), flush=True)
    numbers = given.only or range(given.count)
    summarise(
        races(given.seed, numbers, *given.sides, not given.unchecked, given.repeated), given.worst
    )


if __name__ == "__main__":
    main()
