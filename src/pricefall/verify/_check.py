"""Checks anyone's pairs and prices against a market."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from pricefall._amounts import FLOAT, Array, Indices, Number, as_written, convert
from pricefall._arguments import read_amounts, unknown_label
from pricefall._inputs import is_instance
from pricefall._text import Block, Printable, counted, figure, inert, listing, quote
from pricefall.errors import MarketError
from pricefall.market import Market
from pricefall.verify._graph import Indifference, Standing

_MOST_VIOLATIONS = 10_000
_SENTENCES = {
    "duplicate": "buyer {buyer} is given good {good} more than once",
    "over_quota": "buyer {buyer} takes {amount} more than the quota allows",
    "oversold": "good {good} is sold {amount} more often than its supply allows",
    "no_bid": "buyer {buyer} gets good {good} but did not bid on it",
    "below_reserve": "good {good} is priced {amount} below its reserve",
    "unsold_above_reserve": "good {good} is not sold out but is priced {amount} above its reserve",
    "overpays": "buyer {buyer} pays {amount} more for good {good} than it is worth to them",
    "envy": "buyer {buyer} would be {amount} better off with good {good}",
}


@dataclass(frozen=True)
class Violation:
    """One reason why pairs and prices do not clear.

    Attributes:
        kind: "envy", "overpays", "no_bid", "below_reserve", "unsold_above_reserve", "oversold",
            "over_quota" or "duplicate".
        buyer: The label of the buyer concerned, if any.
        good: The label of the good concerned, if any.
        amount: By how much, where that applies.
    """

    kind: str
    buyer: Hashable | None
    good: Hashable | None
    amount: Number | None

    def __str__(self) -> str:
        return _SENTENCES[self.kind].format(
            buyer=quote(self.buyer), good=quote(self.good), amount=figure(self.amount)
        )


@dataclass(frozen=True)
class Verdict(Printable):
    """What `verify` found. It is true if the market clears.

    Attributes:
        clears: Whether everyone is content, which also proves the allocation efficient.
        is_max: Whether the prices clear and none could be higher.
        is_min: Whether the prices clear and none could be lower.
        violations: Why they do not clear; the first 10,000 reasons.
        could_rise: If they clear, the labels of the goods priced below their maximum.
        could_fall: If they clear, the labels of the goods priced above their minimum.
    """

    clears: bool
    is_max: bool
    is_min: bool
    violations: tuple[Violation, ...]
    could_rise: tuple[Hashable, ...]
    could_fall: tuple[Hashable, ...]

    def __bool__(self) -> bool:
        return self.clears

    def to_dict(self) -> dict[str, Any]:
        """The verdict, with the fields of the command's JSON."""
        violations = [{**vars(each), "message": str(each)} for each in self.violations]
        lists = {"could_rise": list(self.could_rise), "could_fall": list(self.could_fall)}
        return {**vars(self), "violations": violations, **lists}

    def _blocks(self, most: int | None = 40, how: str = ".violations") -> Iterator[Block]:
        if not self.clears:
            count = len(self.violations)
            at_least = "at least " if count == _MOST_VIOLATIONS else ""
            lines = [
                f"These prices do not clear the market ({at_least}{counted(count, 'violation')}):"
            ]
            lines += [f"- {inert(violation)}" for violation in self.violations[:most]]
            if most is not None and count > most:
                lines.append(f"This is abridged; {how} gives the rest.")
            yield "\n".join(lines)
            return
        lines = ["These prices clear the market, so the allocation is efficient."]
        for end, way, goods in (
            ("max", "higher", self.could_rise),
            ("min", "lower", self.could_fall),
        ):
            others = f"not the {end}imum; these could be {way}: {listing(goods)}"
            lines.append(f"They are {others if goods else f'the {end}imum'}.")
        yield "\n".join(lines)


def verify(
    values: Any,
    pairs: Any,
    prices: Any,
    *,
    reserve: Any = None,
    supply: Any = None,
    quota: Any = None,
) -> Verdict:
    """Check whether pairs and prices clear a market, and whether the prices are extreme.

    Exact numbers are checked exactly, and floats to 1e-9 of the largest gain.

    Args:
        values: The market, in any form that `Market` takes.
        pairs: A (buyer, good) row per trade, as positions or as text labels; or the two arrays
            that SciPy's `linear_sum_assignment` returns; or a DataFrame of labels, as from
            `to_frame`. Elsewhere a whole number is always a position.
        prices: A price per good, as a sequence or a mapping by label.
        reserve: The least price of each good.
        supply: The number of copies of each good.
        quota: The number of different goods that each buyer may take.

    >>> print(verify([[5, 3], [4, 1]], [(0, 1), (1, 0)], [1, 0]).violations[0])
    buyer 0 would be 1 better off with good 0
    """
    market = Market(values, reserve=reserve, supply=supply, quota=quota)
    units, unit = read_amounts("price", prices, market.goods, "good", None)
    if unit is FLOAT and market.exact and not (units % 1).any():
        units, unit = as_written(units)
    shared = market._unit.shared_with(unit)
    market = market._in(shared)
    standing = Standing(market, _read_pairs(pairs, market), convert(units, unit, shared))

    tempted: list[Indices] = [np.empty((2, 0), np.int64)]
    violations = tuple(islice(_violations(standing, tempted), _MOST_VIOLATIONS))
    if violations:
        return Verdict(False, False, False, violations, (), ())
    graph = Indifference(standing, *np.concatenate(tempted, axis=1))
    rise, fall = (
        tuple(
            market.goods[good] for good in np.flatnonzero(reached[: market.shape[1]] < 0).tolist()
        )
        for reached in (graph.ceilings(), graph.floors())
    )
    return Verdict(True, not rise, not fall, (), rise, fall)


def _violations(standing: Standing, tempted: list[Indices]) -> Iterator[Violation]:
    """Yields every violation, and meanwhile collects the temptations in `tempted`."""
    market, tolerance = standing.market, standing.tolerance

    def each(
        kind: str, wrong: Any, buyers: Any, goods: Any, amounts: Array | None
    ) -> Iterator[Violation]:
        number = int if kind in ("over_quota", "oversold") else market._unit.number
        for k in np.flatnonzero(wrong):
            yield Violation(
                kind,
                None if buyers is None else market.buyers[buyers[k]],
                None if goods is None else market.goods[goods[k]],
                None if amounts is None else number(amounts[k]),
            )

    everyone, everything = map(range, market.shape)
    distinct, repeats = np.unique(standing.pairs, axis=0, return_counts=True)
    extra, excess = standing.taken - market.quota, standing.sold - market.supply
    markup, loss = standing.prices - standing.reserve, -standing.payoffs
    buyers, goods = standing.pairs.T
    yield from each("duplicate", repeats > 1, distinct[:, 0], distinct[:, 1], None)
    yield from each("over_quota", extra > 0, everyone, None, extra)
    yield from each("oversold", excess > 0, None, everything, excess)
    yield from each("no_bid", standing.unbid, buyers, goods, None)
    yield from each("below_reserve", markup < -tolerance, None, everything, -markup)
    yield from each(
        "unsold_above_reserve", (excess < 0) & (markup > tolerance), None, everything, markup
    )
    yield from each("overpays", loss > tolerance, buyers, goods, loss)
    for buyers, goods, envy in standing.temptations():
        yield from each("envy", envy > tolerance, buyers, goods, envy)
        tempted.append(np.stack([buyers, goods]))


def _are_columns(pairs: Any) -> bool:
    """Whether these are an array of buyers and one of goods, and not two rows of an array."""
    if (
        not isinstance(pairs, list | tuple)
        or [type(each) for each in pairs[:3]] != [np.ndarray] * 2
    ):
        return False
    return not all(
        each.shape == (2,) and each.base is not None and each.flags.c_contiguous for each in pairs
    )


def _read_pairs(pairs: Any, market: Market) -> Indices:
    if is_instance(pairs, "pandas", "DataFrame"):
        if not {"buyer", "good"} <= set(pairs.columns):
            raise MarketError("pairs: a DataFrame needs the columns buyer and good")
        pairs = list(zip(map(str, pairs["buyer"]), map(str, pairs["good"]), strict=True))
    elif _are_columns(pairs):
        if pairs[0].shape != pairs[1].shape:
            raise MarketError("pairs: the arrays of buyers and of goods differ in length")
        pairs = np.stack(pairs, axis=-1)
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise MarketError(f"pairs must be a list of (buyer, good), not {quote(pairs)}")
    if isinstance(pairs, np.ndarray):
        pairs = pairs.tolist()
    rows = list(pairs.items() if hasattr(pairs, "items") else pairs)
    for number, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != 2:
            raise MarketError(f"pair {number} must be a (buyer, good), not {quote(row)}")

    result = np.empty((len(rows), 2), np.int64)
    for column, (side, labels) in enumerate((("buyer", market.buyers), ("good", market.goods))):
        positions: dict[str, int] = {}
        for number, row in enumerate(rows):
            entry = row[column]
            if not isinstance(entry, int | np.integer):
                positions = positions or {str(label): k for k, label in enumerate(labels)}
                if str(entry) not in positions:
                    raise unknown_label(entry, labels, side, f"pair {number}")
                entry = positions[str(entry)]
            elif not 0 <= entry < len(labels):
                raise MarketError(
                    f"pair {number}: there is no {side} {entry} among {counted(len(labels), side)}"
                )
            result[number, column] = entry
    return result
