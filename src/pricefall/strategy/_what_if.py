"""What past auctions would have earned under VCG, or with another reserve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pricefall._arguments import Progress, whole_number
from pricefall._model import Array, Matrix, frozen, read_floats
from pricefall._text import Block, Printable, TextTable, View, counted
from pricefall.errors import MarketError
from pricefall.positions import TRUTHFUL_RULES, sell
from pricefall.strategy._mechanisms import Mechanism, Positions, costs_of, read_mechanism
from pricefall.strategy._priors import Prior
from pricefall.strategy._ranks import Ladder, scores_of
from pricefall.strategy._recovery import Model, inverted, model_of, read_log
from pricefall.strategy._simulation import Estimate, wider
from pricefall.strategy._solver import MOST_BUYERS, solve_equilibrium

_RESAMPLES, _MOST_RESAMPLED = 24, 100_000
_T = 2.07  # The 95% point of Student's t for so many resamples.
_RESERVES_TRIED = 64
_ASSUMED = (
    "The values are estimates. They hold if the auctions sold like things, the values were private "
    "and independent, and each bid was a best reply to the others. The intervals cover only chance."
)


@dataclass(frozen=True)
class Alternative:
    """One way of selling, on the values recovered. Amounts are means per auction of the log.

    Attributes:
        name: What it is, in words.
        mechanism: As for `position_auction`. For one good, "max" is first price and "vcg" second.
        reserve: The least score that can win.
        revenue: What the bidders pay, once they have adjusted their bids.
        profit: The revenue, less the seller's cost of what is sold.
        efficiency: The value sold over its cost, as a share of the most that the bidders offered.
    """

    name: str
    mechanism: str
    reserve: float
    revenue: Estimate
    profit: float
    efficiency: float


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf(Printable):
    """A log of auctions beside other ways of running them.

    Attributes:
        values: The value behind each bid, as from `recover_values`.
        alike: Whether the bidders' values were taken to have one distribution.
        informed: Whether the bidders were taken to know who else would bid.
        alternatives: First the log itself; then VCG with its reserve, with each that was asked for,
            and with the best. The log's own mechanism follows VCG at each new reserve.
        notes: What was assumed, and what was left out.
    """

    values: Array
    alike: bool
    informed: bool
    alternatives: tuple[Alternative, ...]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """All but the values, with the fields of the command's JSON."""
        return {
            "auctions": len(self.values),
            "alike": self.alike,
            "informed": self.informed,
            "alternatives": [
                vars(each) | {"revenue": vars(each.revenue)} for each in self.alternatives
            ],
            "notes": self.notes,
        }

    def __repr__(self) -> str:
        return f"<WhatIf on {counted(len(self.values), 'auction')}>"

    def _blocks(self, view: View) -> Iterator[Block]:
        yield f"Means over {counted(len(self.values), 'auction')}, with 95% confidence intervals"
        costly = any(each.profit != each.revenue.mean for each in self.alternatives)
        rows = [
            (
                *(each.name, f"{each.reserve:.5g}", str(each.revenue)),
                *[f"{each.profit:.5g}"] * costly,
                f"{each.efficiency:.1%}",
            )
            for each in self.alternatives
        ]
        yield TextTable(("", "Reserve", "Revenue", *["Profit"] * costly, "Efficiency"), rows)
        yield from self.notes


def what_if(
    bids: Matrix,
    *,
    mechanism: str | Mechanism = "max",
    reserves: Sequence[float] = (),
    alike: bool | None = None,
    informed: bool | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> WhatIf:
    """Recover the values behind past bids, and say what VCG and other reserves would have earned.

    `reserves` are those to try besides the best one. None may be under the log's own, since values
    below that left no bids. The other arguments are as for `recover_values`.

    >>> halved = np.random.default_rng(0).random((50_000, 2)) / 2
    >>> logged, vcg, best, _ = what_if(halved).alternatives
    >>> round(logged.revenue.mean, 2), round(vcg.revenue.mean, 2), round(best.reserve, 1)
    (0.33, 0.33, 0.5)
    """
    offers, ladder = read_log(bids, mechanism)
    asked = read_floats("reserves", reserves, (np.size(reserves),)).tolist()
    if min(asked, default=ladder.reserve) < ladder.reserve:
        raise MarketError(
            f"the reserve {min(asked):g} is under the log's own, {ladder.reserve:g}, and values "
            "below that left no bids"
        )
    rng, scores = (
        np.random.default_rng(whole_number("seed", seed, 0)),
        scores_of(offers, ladder.weights, ladder.reserve),
    )
    if np.isnan(scores).all():
        raise MarketError("no bid is at or over the reserve, so the log shows no value")
    model, cost = (
        model_of(scores, alike, informed),
        float(costs_of(read_mechanism(mechanism), 1)[0]),
    )
    log = _Log(scores, ladder, model, cost)
    floors = [ladder.reserve, *asked, log.best_reserve()]
    margins = _margins(log, floors, rng, progress)

    def alternative(name: str, rule: str, floor: float, sale: Array, margin: float) -> Alternative:
        revenue, profit, gains = sale.tolist()
        estimate = wider(Estimate(revenue, revenue, revenue), margin)
        return Alternative(name, rule, floor, estimate, profit, gains / log.most if log.most else 1)

    found = [alternative("As logged", ladder.rule, ladder.reserve, log.as_logged(), margins[0])]
    notes = [_told(model), _ASSUMED]
    if low := np.count_nonzero(np.isnan(scores) & np.isfinite(offers)):
        notes.append(f"Left out, since they are under the reserve: {counted(int(low), 'bid')}.")
    for number, (floor, margin) in enumerate(zip(floors, margins[1:], strict=True)):
        best = ", best reserve" * (number == len(floors) - 1)
        if ladder.rule != "vcg" or number:
            found.append(alternative(f"VCG{best}", "vcg", floor, log.under_vcg(floor), margin))
        if ladder.rule == "vcg" or not number:
            continue
        if (own := log.in_equilibrium(floor, seed)) is None:
            notes.append(f"No equilibrium of {ladder.rule} was found for the reserve {floor:.5g}.")
        else:
            name = "Own mechanism" + ", that reserve" * bool(best)
            found.append(alternative(name, ladder.rule, floor, own[0], margin + own[1]))
    return WhatIf(frozen(log.values), *model, tuple(found), tuple(notes))


def _told(model: Model) -> str:
    bidders = "are alike" if model.alike else "each have values of their own"
    knowing = "knew" if model.informed else "did not know"
    return f"It is taken that the bidders {bidders}, and {knowing} who else would bid."


class _Log:
    """A *sale* is the mean revenue, profit, and value sold over its cost."""

    def __init__(self, scores: Array, ladder: Ladder, model: Model, cost: float) -> None:
        self.scores, self._ladder, self._model, self._cost = scores, ladder, model, cost
        self.values = inverted(scores, ladder, model) / ladder.weights
        best = self._sale(self.values - cost, ladder._replace(rule="vcg", reserve=0.0))
        self.most = float(best[2])

    def resampled(self, rows: Array) -> "_Log":
        factors = {name: getattr(self._ladder, name)[rows] for name in ("quality", "weights")}
        return _Log(self.scores[rows], self._ladder._replace(**factors), self._model, self._cost)

    def _sale(self, bids: Array, ladder: Ladder) -> Array:
        ranking = ladder.quality if ladder.rule in ("max", "vcg") else ladder.weights
        winners, _, _, revenue, _ = sell(
            bids, ladder.quality, ranking, ladder.ctrs, ladder.reserve, ladder.rule
        )
        clicks = (winners >= 0) * ladder.ctrs * np.take_along_axis(ladder.quality, winners, axis=1)
        values = np.nan_to_num(np.take_along_axis(self.values, winners, axis=1))
        gains = (clicks * (values - self._cost)).sum()
        profit = revenue.sum() - self._cost * clicks.sum()
        return np.asarray(np.array([revenue.sum(), profit, gains]) / len(bids))

    def as_logged(self) -> Array:
        return self._sale(self.scores / self._ladder.weights, self._ladder)

    def under_vcg(self, reserve: float) -> Array:
        return self._sale(self.values, self._ladder._replace(rule="vcg", reserve=reserve))

    def best_reserve(self) -> float:
        """Sought on the best few scores of each auction, which are all that VCG looks at."""
        ladder, step = self._ladder, len(self.values) // _MOST_RESAMPLED + 1
        scores, quality = (self.values * ladder.quality)[::step], ladder.quality[::step]
        order = np.argsort(-scores, axis=1)[:, : len(ladder.ctrs) + 1]
        scores, quality = (np.take_along_axis(each, order, axis=1) for each in (scores, quality))
        ones, known = np.ones(scores.shape), scores[scores >= ladder.reserve]

        def profit(reserve: float) -> float:
            winners, _, _, revenue, _ = sell(scores, ones, ones, ladder.ctrs, reserve, "vcg")
            clicks = (winners >= 0) * ladder.ctrs * np.take_along_axis(quality, winners, axis=1)
            return float(revenue.sum() - self._cost * clicks.sum())

        shares = np.linspace(0, 1, _RESERVES_TRIED)
        tried = np.quantile(known, shares, method="lower").tolist() if len(known) else []
        return max([ladder.reserve, *tried], key=profit)

    def in_equilibrium(self, reserve: float, seed: int) -> tuple[Array, float] | None:
        """The sale under the log's mechanism, and the solver's error; or None if unknown."""
        ladder, (alike, informed) = self._ladder, self._model
        if ladder.rule in TRUTHFUL_RULES:
            return self._sale(self.values, ladder._replace(reserve=reserve)), 0.0
        ranked_by_worth = np.array_equal(ladder.weights, ladder.quality)
        if (
            alike
            and ranked_by_worth
            and (ladder.rule != "gsp" or np.count_nonzero(ladder.ctrs) <= 1)
        ):
            return self.under_vcg(reserve), 0.0  # It sells as VCG does, so earns the same.
        steady = (
            not np.ptp(ladder.quality, axis=0).any() and not np.ptp(ladder.weights, axis=0).any()
        )
        if informed or not steady or self.values.shape[1] > MOST_BUYERS:
            return None
        values = self.values
        if alike:
            values = np.repeat((values * ladder.weights).reshape(-1, 1), values.shape[1], axis=1)
            values = values / ladder.weights[0]
        auction = Positions(
            ladder.ctrs.tolist(),
            mechanism=ladder.rule,
            quality=ladder.quality[0],
            weights=ladder.weights[0],
            reserve=reserve,
            cost=self._cost,
        )
        prior = Prior.from_markets(values[:, :, None], independent=True)
        found = solve_equilibrium(prior, mechanism=auction, seed=seed)
        run = found.simulation
        sale = np.array([run.revenue.mean, run.profit.mean, run.efficiency.mean * self.most])
        return (sale, run.revenue.high - run.revenue.mean) if found.converged else None


def _margins(
    log: _Log, reserves: list[float], rng: np.random.Generator, progress: Progress | None
) -> list[float]:
    """Half the intervals of the logged revenue and of VCG's, from resampling the auctions."""
    auctions, revenues = len(log.scores), []
    size = min(auctions, _MOST_RESAMPLED)
    for done in range(1, _RESAMPLES + 1):
        try:
            again = log.resampled(rng.integers(auctions, size=size))
        except MarketError:  # It has too few bids, which shows how little the log can say.
            return [np.inf] * (1 + len(reserves))
        revenues.append([again.as_logged()[0], *(again.under_vcg(each)[0] for each in reserves)])
        if progress is not None:
            progress(done, _RESAMPLES)
    return list(map(float, _T * np.std(revenues, axis=0, ddof=1) * np.sqrt(size / auctions)))
