"""Ranked slots sold to ranked bidders, under five mechanisms."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from pricefall._arguments import is_instance, one_of
from pricefall._model import (
    Array,
    Floats,
    Indices,
    Matrix,
    Row,
    as_floats,
    frozen,
    name_position,
    read_floats,
    read_nested,
)
from pricefall._text import NOT_TRUTHFUL, Block, Printable, TextTable, View, counted
from pricefall.errors import MarketError

PositionRule = Literal["max", "vcg", "gsp", "gfp", "laddered"]
POSITION_RULES: tuple[PositionRule, ...] = get_args(PositionRule)
TRUTHFUL_RULES = ("vcg", "laddered")


@dataclass(frozen=True, eq=False, repr=False)
class PositionOutcome(Printable):
    """Who gets each slot and what they pay. For a batch, each field has a row per auction.

    Attributes:
        mechanism: The rule that set the prices.
        winners: The position of each slot's bidder, or -1 for none.
        prices: What each slot costs in total. An empty slot is priced at its reserve.
        per_click: What its winner pays for a click; NaN if there is no winner or no click.
        revenue: The sum of the winners' prices, at the bids given.
        welfare: The sum over winners of value less reserve: the least that they could have paid
            for their clicks.
    """

    mechanism: str
    winners: Indices
    prices: Array
    per_click: Array
    revenue: float | Array
    welfare: float | Array

    def __repr__(self) -> str:
        return f"<PositionOutcome of {self.mechanism}: {counted(self.prices.shape[-1], 'slot')}>"

    def _blocks(self, view: View) -> Iterator[Block]:
        if self.prices.ndim > 1:
            yield f"{counted(len(self.prices), 'position auction')} under {self.mechanism}"
        else:
            columns = zip(
                self.winners.tolist(), self.per_click.tolist(), self.prices.tolist(), strict=True
            )
            rows = [(slot, *row) for slot, row in enumerate(columns) if row[0] >= 0]
            yield TextTable(("Slot", "Bidder", "Per click", "Price"), rows)
        yield TextTable((), [("Revenue at these bids", float(np.sum(self.revenue)))])
        if self.mechanism not in TRUTHFUL_RULES:
            yield NOT_TRUTHFUL.replace("Maximum prices", "These prices")


def position_auction(
    bids: Row | Matrix,
    ctrs: Row,
    *,
    mechanism: PositionRule = "max",
    quality: Floats | None = None,
    weights: Floats | None = None,
    reserve: float = 0,
) -> PositionOutcome:
    """Sell ranked slots to ranked bidders, in O(n log n). Amounts are floats.

    Bidder `i` gets `quality[i] * ctrs[j]` clicks in slot `j`. Bidders are ranked by their score,
    the bid times the quality; the earlier one wins a tie.

    Args:
        bids: A bid per click for each bidder, or a row of them for each auction. NaN is no bid.
        ctrs: The click-through rate of each slot.
        mechanism: "max" or "vcg", the greatest and least clearing prices; "gsp", where a click
            costs the least bid that keeps the rank; "gfp", where it costs the bid; or "laddered",
            where each extra click costs the least bid that would win it.
        quality: A positive factor for each bidder, or for each bid.
        weights: Factors that "gsp", "gfp" and "laddered" rank by in place of `quality`. Without
            them the laddered auction is VCG.
        reserve: The least score that can win. In `clear`, it is a reserve of `reserve * ctrs`.

    >>> position_auction([10, 4, 2], [200, 100]).prices.tolist()
    [1400.0, 400.0]
    >>> position_auction([10, 4, 2], [200, 100], mechanism="vcg").per_click.tolist()
    [3.0, 2.0]
    """
    rule = one_of("mechanism", mechanism, POSITION_RULES)
    batched = getattr(bids, "ndim", 0) > 1 or (
        isinstance(bids, list | tuple) and any(np.ndim(row) for row in bids[:1])
    )
    axes = ("auction", "bidder") if batched else ("bidder",)
    offers = read_offers(bids, axes)
    rates = read_ctrs(ctrs)
    quality, weights = _aligned(quality, bids), _aligned(weights, bids)
    floor = float(read_floats("reserve", reserve, (), least=0))
    clicks, ranking = read_factors(rule, 1 if quality is None else quality, weights, offers.shape)
    offers, clicks, ranking = np.atleast_2d(offers, clicks, ranking)
    with np.errstate(over="ignore", invalid="ignore"):
        fields = sell(offers, clicks, ranking, rates, floor, rule)
    if not np.isfinite(fields[3] + fields[4]).all():
        raise MarketError("a price is too large for a float: scale the bids down")
    if batched:
        return PositionOutcome(rule, *map(frozen, fields))
    winners, prices, per_click, revenue, welfare = (field[0] for field in fields)
    return PositionOutcome(
        rule, frozen(winners), frozen(prices), frozen(per_click), float(revenue), float(welfare)
    )


def _aligned(factors: Any, bids: Any) -> Any:
    """Two Series go together by their labels."""
    both = is_instance(factors, "pandas", "Series") and is_instance(bids, "pandas", "Series")
    return factors.reindex(bids.index) if both else factors


def read_offers(bids: object, axes: tuple[str, ...]) -> Array:
    """Bids of one number each, as floats, with NaN for none."""
    offers = as_floats(*read_nested(bids, axes))
    if (endless := offers == np.inf).any():
        place = name_position(axes, offers.shape)(int(endless.argmax()))
        raise MarketError(f"{place}: +inf is not a bid")
    return offers


def read_ctrs(ctrs: object) -> Array:
    if isinstance(ctrs, str) or not hasattr(ctrs, "__len__") or not len(ctrs):
        raise MarketError("ctrs must list a click-through rate for each slot")
    return read_floats("ctrs", ctrs, (len(ctrs),), least=0)


def read_factors(
    rule: PositionRule, quality: Floats, weights: Floats | None, shape: tuple[int, ...]
) -> tuple[Array, Array]:
    """What multiplies each bidder's clicks, and what multiplies their bid to rank it."""
    clicks = read_floats("quality", quality, shape, least=1e-300)
    ranking = clicks if weights is None else read_floats("weights", weights, shape, least=1e-300)
    return clicks, clicks if rule in ("max", "vcg") else ranking


def sell(
    bids: Array, quality: Array, ranking: Array, ctrs: Array, reserve: float, rule: PositionRule
) -> tuple[Array, ...]:
    """The fields of a `PositionOutcome`, for rows of checked input."""
    slots, best_first = len(ctrs), np.argsort(-ctrs, kind="stable")
    ctrs = ctrs[best_first]
    absent = ((0, 0), (0, max(slots + 1 - bids.shape[1], 0)))
    scores = np.pad(bids * ranking, absent, constant_values=np.nan)
    order = np.argsort(-scores, axis=1, kind="stable")[:, : slots + 1]
    scores = np.take_along_axis(scores, order, axis=1)
    # A score that is the reserve on paper, as 0.7 * 0.1 is 0.07, may be a rounding error short.
    sold, winners = scores[:, :slots] >= reserve * (1 - 1e-15), order[:, :slots]
    scores = np.fmax(scores, reserve)
    quality, ranking = (
        np.take_along_axis(np.pad(factors, absent, constant_values=1), winners, axis=1)
        for factors in (quality, ranking)
    )

    # A slot is a stack of rungs: the clicks that it has over the next slot, and so on down.
    setters = scores[:, :slots] if rule in ("max", "gfp") else scores[:, 1:]
    if rule in ("gsp", "gfp"):
        prices = setters * ctrs
    else:
        rungs = ctrs - np.append(ctrs[1:], 0)
        prices = np.cumsum((setters * rungs)[:, ::-1], axis=1)[:, ::-1]
    prices = np.where(sold, prices * (quality / ranking), reserve * ctrs)
    clicks = quality * ctrs
    per_click = np.divide(
        prices, clicks, out=np.full(prices.shape, np.nan), where=sold & (clicks > 0)
    )
    gains = (scores[:, :slots] - reserve) * (quality / ranking) * ctrs
    by_slot = (np.where(sold, winners, -1), prices, per_click)
    back = np.argsort(best_first)
    return (
        *(field[:, back] for field in by_slot),
        (prices * sold).sum(axis=1),
        (gains * sold).sum(axis=1),
    )
