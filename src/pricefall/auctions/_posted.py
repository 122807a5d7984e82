"""What the live auctions share: exact prices as they are posted, and the record of a run."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from pricefall._model import (
    Amounts,
    Array,
    Indices,
    Labels,
    Number,
    Problem,
    SparseBids,
    Unit,
    from_cells,
    objects,
    read_amount,
    read_amounts,
    read_labels,
)
from pricefall._text import quote
from pricefall.auctions._gains import Gains
from pricefall.errors import MarketError
from pricefall.market import read_problem

Exact: TypeAlias = int | Fraction


def exact(number: Number) -> Fraction:
    """A float is the decimal that it prints."""
    return Fraction(repr(number)) if isinstance(number, float) else Fraction(number)


def posted(amount: Exact, kind: type) -> Number:
    """An exact amount as `kind` if that can hold it, and else as a fraction."""
    most = amount.denominator.bit_length()
    if kind is Decimal and 10**most % amount.denominator == 0:
        places = next(k for k in range(most + 1) if 10**k % amount.denominator == 0)
        return Unit(Decimal, 10**places).number(int(amount * 10**places))
    return int(amount) if kind is int and amount.denominator == 1 else Fraction(amount)


def _wider(kind: type, unit: Unit, floats: type) -> type:
    return Unit(kind).shared_with(unit if unit.exact else Unit(floats)).kind


def read_exact(
    name: str, given: object, kind: type, floats: type = Fraction
) -> tuple[Fraction, type]:
    """An amount, and a kind of number that holds both it and those of `kind`."""
    units, unit = read_amount(name, given)
    return exact(unit.number(units[0])), _wider(kind, unit, floats)


class Opening(NamedTuple):
    goods: Labels
    start: Array
    reserve: Array
    kind: type


def read_opening(start: Amounts, reserve: Amounts | None, floats: type = Fraction) -> Opening:
    if isinstance(start, str) or not isinstance(start, Iterable):
        raise MarketError(f"start must hold an opening price for each good, not {quote(start)}")
    start = start if isinstance(start, Mapping) else list(start)
    goods = read_labels(
        start if isinstance(start, Mapping) else range(len(start)), len(start), "good"
    )
    kind: type = int
    amounts = []
    for name, given in (("start", start), ("reserve", 0 if reserve is None else reserve)):
        units, unit = read_amounts(name, given, goods, "good", 0)
        kind = _wider(kind, unit, floats)
        amounts.append(objects([exact(number) for number in unit.numbers(units).tolist()]))
    return Opening(goods, amounts[0], amounts[1], kind)


def known_gains(
    labels: tuple[Labels, Labels],
    bids: Sequence[tuple[int, int, Number]],
    reserve: Sequence[Number],
    extra: Sequence[Number],
    supply: Indices | None = None,
) -> Gains:
    """The market of just these bids, each a buyer, a good and an amount."""
    buyers, goods = labels
    units, unit = from_cells([*(each[2] for each in bids), *reserve, *extra], str)
    values, least, rest = np.split(units, np.cumsum([len(bids), len(goods)]))
    at = np.array([each[:2] for each in bids], np.int64).reshape(-1, 2)
    known = SparseBids.of((len(buyers), len(goods)), at[:, 0], at[:, 1], values)
    market = Problem(known, unit, buyers, goods)
    market = read_problem(market, unit.numbers(least), supply, buyers=buyers)
    table = Gains(market._replace(partial=True), (rest, unit))
    table.extra = table.extra.astype(table.gains.dtype)
    return table
