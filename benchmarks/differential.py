"""Sets every way of clearing a market against the others: python -m benchmarks.differential MINUTES

Markets are of mixed shapes, types and scales. A disagreement prints the seed that repeats it, and a
market that takes over two minutes ends the run as a hang.
"""

import argparse
import faulthandler
import time
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
from scipy import sparse

import pricefall as pf
from benchmarks.families import AWKWARD, STANDARD, Matrix
from benchmarks.points import points_disagreements
from pricefall import _kernel


def _gated(rng: np.random.Generator, n: int, m: int) -> Matrix:
    return np.where(rng.random((n, m)) < 0.1, rng.random((n, m)), 0) * rng.choice([-1, 1])


FAMILIES = [*STANDARD.values(), *AWKWARD.values(), _gated, _gated]


def draw(rng: np.random.Generator) -> tuple[Matrix, dict[str, Any]]:
    n, m = (
        int(rng.integers(2, rng.choice([5, 12, 40, 250, 900], p=[0.38, 0.3, 0.2, 0.1, 0.02])))
        for _ in "nm"
    )
    m = n if rng.random() < 0.25 else m
    values = FAMILIES[rng.integers(len(FAMILIES))](rng, n, m)
    values = values / (np.nanmax(np.abs(values), initial=0) or 1) - rng.choice([0, 0, 0.3])
    known = ~np.isnan(values) & (rng.random((n, m)) >= rng.choice([0, 0, 0.3, 0.9]))
    table = np.vstack([np.where(known, values, 0), rng.uniform(-0.1, 0.5, m) * rng.integers(2)])
    kind = rng.choice(
        ["float64", "float32", "int64", "wide", "decimal"], p=[0.35, 0.1, 0.45, 0.05, 0.05]
    )
    if kind.startswith("float"):
        reach = 280 if kind == "float64" else 25
        table = (table * 10.0 ** rng.choice([0, rng.integers(-reach, reach)])).astype(kind)
    else:
        table = np.rint(table * rng.choice([3, 20, 1e4, 1e12, 2.0**61])).astype(np.int64)
    if kind == "wide":
        table = table.astype(object) * 10**25 + rng.integers(0, 3, table.shape)
    elif kind == "decimal":
        table = table.astype(object) * Decimal("0.01")
    terms: dict[str, Any] = {"reserve": table[-1]}
    if rng.random() < 0.35:
        terms["supply"] = rng.integers(1, rng.choice([2, 4, 40]), m)
        terms["quota"] = rng.integers(1, rng.choice([2, 4, 40]), n)
    return np.ma.masked_array(table[:-1], ~known), terms


def disagreements(seed: list[int]) -> list[str]:
    rng = np.random.default_rng(seed)
    values, terms = draw(rng)
    market = pf.Market(values, **terms)
    span = pf.price_range(market)
    gains = [] if market.exact else (values.astype(float) - market.reserve).filled(0)
    tolerance = 1e-9 * np.max(gains, initial=0) + (
        0 if market.exact else 1e-15 * abs(market.reserve).max()
    )
    wrong = []
    for end in (span.min, span.max):
        rule: Any = end.rule
        if not getattr(pf.verify(market, end.pairs, end.prices), f"is_{rule}"):
            wrong.append(f"verify at {rule}")
        others: dict[str, Any] = {}
        _kernel.use_small_solver(False)
        _kernel.use_instructions(int(rng.integers(3)))
        others["large solver"] = pf.clear(market, prices=rule, threads=int(rng.integers(1, 4)))
        _kernel.use_small_solver(bool(rng.integers(2)))
        if values.dtype != object:
            known = np.nonzero(~values.mask)
            thin = sparse.coo_array((values.data[known], known), shape=values.shape)
            others["sparse"] = pf.clear(thin, prices=rule, **terms)
        if "supply" not in terms:
            batch = pf.clear_batch(values[None], prices=rule, reserve=terms["reserve"])
            others["batch"] = pf.BatchOutcome(*(field[0] for field in vars(batch).values()))
        _kernel.use_small_solver(True)
        _kernel.use_instructions(2)
        if values.size <= 1600:
            if rule == "max":
                others["auction"] = pf.descending_auction(market).outcome
            elif "supply" not in terms:
                others["Hungarian method"] = pf.auctions.hungarian_method(market).outcome
            program = pf.auctions.linear_programs(market, prices=rule).outcome
            others |= {} if program.rule == "approximate" else {"linear programs": program}
            if program.rule == "approximate":  # HiGHS is only as fine as floats.
                reach = float(
                    max(abs(span.max.prices).max(), abs(market.reserve).max(), span.max.welfare)
                )
                if abs(program.prices - end.prices).max() > 1e-6 * reach:
                    wrong.append(f"approximate programs at {rule}")
        for name, other in others.items():
            misses = (
                abs(other.prices - end.prices).max(),
                abs(np.asarray(other.welfare, object) - end.welfare) / values.size,
            )
            if max(map(float, misses)) > 2 * tolerance:
                wrong.append(f"{name} at {rule}")
    return wrong


def assignment_disagreements(seed: list[int]) -> list[str]:
    """The same markets as costs or scores, some with quantities or minimums."""
    rng = np.random.default_rng(seed)
    values, terms = draw(rng)
    reserve, options = terms.pop("reserve"), {"maximize": bool(rng.integers(2))}
    if rng.random() < 0.3:
        terms["limit"] = reserve
    if "quota" in terms and rng.random() < 0.4:
        terms["quantity"] = terms.pop("quota")
    if "supply" in terms and values.dtype.kind == "f" and rng.random() < 0.3:
        terms["min_supply"] = (
            rng.random(values.shape[1]) < 0.3 * min(values.shape) / values.shape[1]
        )
        terms["min_supply"] = terms["min_supply"].astype(int)
    forms = {"dense": values, "large solver": values}
    if values.dtype != object:
        known = np.nonzero(~values.mask)
        forms["sparse"] = sparse.coo_array((values.data[known], known), shape=values.shape)
    found: dict[str, Any] = {}
    for name, form in forms.items():
        _kernel.use_small_solver(name == "dense")
        with suppress(pf.InfeasibleError):
            found[name] = pf.assign(form, **options, **terms, prices=rng.choice(["min", "max"]))
    _kernel.use_small_solver(True)
    wrong = ["feasibility"] * (0 < len(found) < len(forms))
    for name, each in found.items():
        if not getattr(pf.verify(each, each.pairs, each.prices), f"is_{each.rule}"):
            wrong.append(f"verify of assign, {name}")
        scale = 0 if each.market.exact else 1e-9 * each.units.sum() * abs(values).filled(0).max()
        first = next(iter(found.values()))
        # Jobs with different limits may tie in the saving, and yet differ in the total.
        if (
            abs(each.welfare - first.welfare if "limit" in terms else each.total - first.total)
            > scale
        ):
            wrong.append(f"total of assign, {name}")
    return wrong


def mix_disagreements(seed: list[int]) -> list[str]:
    """A bid and its negative change nothing, but send the auction to the other solver."""
    rng = np.random.default_rng(seed)
    goods, top = int(rng.integers(1, 6)), rng.choice([4, 100, 10**6])
    values = rng.integers(0, top, (rng.integers(1, 30), goods))
    sizes, supply = rng.integers(1, 9, len(values)), rng.integers(1, 30, goods).tolist()
    bids = list(zip(sizes.tolist(), values.tolist(), strict=True))
    lists = [bids[k::3] for k in range(min(len(bids), 3))]
    idle = rng.integers(0, top, goods).tolist()
    span = pf.price_range(values, quantity=sizes, supply=supply)
    expected = span.max.welfare, span.min.prices.tolist(), span.max.prices.tolist()
    wrong = []
    for name, each in (("positive", lists), ("signed", [*lists, [(2, idle), (-2, idle)]])):
        found = pf.product_mix(each, supply)
        if (found.welfare, found.min_prices.tolist(), found.max_prices.tolist()) != expected:
            wrong.append(f"{name} product mix")
        surplus = sizes @ (values - found.prices).max(axis=1).clip(0)
        if surplus + found.prices @ supply != found.welfare:
            wrong.append(f"duality of the {name} product mix")
    return wrong


CHECKS = [*[disagreements, assignment_disagreements] * 3, points_disagreements, mix_disagreements]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("minutes", type=float)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--first", type=int, default=0, help="the number of the first market")
    arguments = parser.parse_args()
    deadline, number, failures = time.monotonic() + 60 * arguments.minutes, arguments.first, 0
    while time.monotonic() < deadline:
        faulthandler.dump_traceback_later(120, exit=True)
        try:
            wrong = CHECKS[number % len(CHECKS)]([arguments.seed, number])
        except Exception as error:
            wrong = [repr(error)]
        if wrong:
            failures += 1
            print(f"--seed {arguments.seed} --first {number}: {', '.join(wrong)}", flush=True)
        number += 1
    print(f"{number - arguments.first:,} markets, {failures:,} with a disagreement or an error")
    raise SystemExit(bool(failures))


if __name__ == "__main__":
    main()
