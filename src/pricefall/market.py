"""A validated market."""

import copy
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from pricefall import _amounts, _bids
from pricefall._amounts import FLOAT, INT64_MAX, INTEGER, Array, Indices, Unit, frozen
from pricefall._arguments import beside, read_amounts, read_counts, read_labels
from pricefall._bids import Bids
from pricefall._inputs import MOST_TRADERS, Labels, name_pair, read_values
from pricefall._text import counted
from pricefall.errors import MarketError

_UNIT_OF_READY = {
    np.dtype(np.float64): FLOAT,
    np.dtype(np.float32): FLOAT,
    np.dtype(np.int64): INTEGER,
}


class Market:
    """What each buyer would pay for each good, checked once and then unchangeable.

    Args:
        values: `values[i][j]` is what good `j` is worth to buyer `i`. An array, nested lists, a
            DataFrame, a SciPy sparse matrix, `{buyer: {good: value}}` or another `Market`. NaN,
            `-inf`, None, a masked entry and an entry that is not stored all mean no bid. An array
            is shared, not copied, so leave it unchanged while the market is in use.
        reserve: The least price of each good; 0 by default.
        supply: The number of copies of each good; 1 by default.
        quota: The number of different goods that each buyer may take; 1 by default.
        buyers: A label for each buyer.
        goods: A label for each good.

    `reserve`, `supply` and `quota` each take one number for all, a sequence, or a mapping by label.

    >>> Market({"Ann": {"Top": 12, "Side": 4}, "Bo": {"Top": 8}}, reserve={"Side": 5})
    <Market of 2 buyers and 2 goods>
    """

    # Values and reserves are in one unit. None stands for the default throughout.
    _bids: Bids
    _unit: Unit
    _buyers: Labels | None = None
    _goods: Labels | None = None
    _reserve: Array | None = None
    _supply: Indices | None = None
    _quota: Indices | None = None

    def __init__(
        self,
        values: Any,
        *,
        reserve: Any = None,
        supply: Any = None,
        quota: Any = None,
        buyers: Sequence[Hashable] | None = None,
        goods: Sequence[Hashable] | None = None,
    ) -> None:
        self._read(values, reserve, supply, quota, buyers, goods)
        self._refuse_infinite()

    @property
    def shape(self) -> tuple[int, int]:
        """The number of buyers and of goods."""
        return self._bids.shape[0], self._bids.shape[1]

    @property
    def buyers(self) -> Sequence[Hashable]:
        """The buyers' labels: 0, 1, 2, ... if none were given."""
        return range(self.shape[0]) if self._buyers is None else self._buyers

    @property
    def goods(self) -> Sequence[Hashable]:
        """The goods' labels: 0, 1, 2, ... if none were given."""
        return range(self.shape[1]) if self._goods is None else self._goods

    @property
    def exact(self) -> bool:
        """Whether answers are exact, as they are unless the input held floats."""
        return self._unit.exact

    @property
    def values(self) -> Array:
        """A dense copy of the values. No bid is NaN among floats, and None among exact numbers."""
        units = _bids.dense(self._bids)
        known = _amounts.present(units)
        if not self.exact:
            return np.where(known, units, np.nan)
        numbers = self._unit.numbers(np.where(known, units, 0)).copy()
        if not known.all():
            numbers = numbers.astype(object)
            numbers[~known] = None
        return numbers

    @property
    def reserve(self) -> Array:
        """The least price of each good."""
        return self._unit.numbers(self._reserve_units())

    @property
    def supply(self) -> Indices:
        """The number of copies of each good."""
        return frozen(np.ones(self.shape[1], np.int64) if self._supply is None else self._supply)

    @property
    def quota(self) -> Indices:
        """The number of different goods that each buyer may take."""
        return frozen(np.ones(self.shape[0], np.int64) if self._quota is None else self._quota)

    def __repr__(self) -> str:
        return f"<Market of {self._size()}>"

    def _size(self) -> str:
        return f"{counted(self.shape[0], 'buyer')} and {counted(self.shape[1], 'good')}"

    def _reserve_units(self) -> Array:
        if self._reserve is not None:
            return self._reserve
        return np.zeros(self.shape[1], _bids.stored(self._bids).dtype if self.exact else np.float64)

    def _read(
        self,
        values: Any,
        reserve: Any,
        supply: Any,
        quota: Any,
        buyers: Any = None,
        goods: Any = None,
    ) -> None:
        if isinstance(values, Market):
            self.__dict__.update(values.__dict__)
        else:
            given = read_values(values)
            self._bids, self._unit = given.bids, given.unit
            buyers = given.buyers if buyers is None else buyers
            goods = given.goods if goods is None else goods
        if buyers is not None:
            self._buyers = read_labels(buyers, self.shape[0], "buyer")
        if goods is not None:
            self._goods = read_labels(goods, self.shape[1], "good")
        if supply is not None:
            self._supply = read_counts("supply", supply, self.goods, "good")
        if quota is not None:
            self._quota = read_counts("quota", quota, self.buyers, "buyer")
        if reserve is not None:
            units, unit = beside(
                *read_amounts("reserve", reserve, self.goods, "good", 0), self._unit
            )
            self._rescale(self._unit.shared_with(unit), units, unit)

    def _rescale(self, unit: Unit, reserve: Array, reserve_unit: Unit) -> None:
        values = _amounts.convert(_bids.stored(self._bids), self._unit, unit)
        reserve = _amounts.convert(reserve, reserve_unit, unit)
        lowest = int(reserve.min(initial=0)) if unit.exact else 0
        if object in (values.dtype, reserve.dtype) or (
            lowest < 0 and int(values.max(initial=0)) - lowest > INT64_MAX
        ):
            values, reserve = _amounts.widened(values), _amounts.widened(reserve)
        self._bids, self._unit = _bids.with_stored(self._bids, values), unit
        self._reserve = reserve if reserve.any() else None

    def _in(self, unit: Unit) -> "Market":
        """The same market, counted in a finer unit."""
        market = copy.copy(self)
        market._rescale(unit, self._reserve_units(), self._unit)
        return market

    def _refuse_infinite(self) -> None:
        units = _bids.stored(self._bids)
        if self.exact or units.size == 0:
            return
        lowest = float(self._reserve_units().min())
        if float(np.fmax.reduce(units, axis=None)) - lowest != np.inf:
            return
        buyers, goods, values = _bids.entries(self._bids)
        with np.errstate(over="ignore"):
            for k in np.flatnonzero(values - self._reserve_units()[goods] == np.inf)[:1]:
                place = name_pair(self.buyers[buyers[k]], self.goods[goods[k]])
                if values[k] == np.inf:
                    raise _amounts.infinite(place)
                raise MarketError(f"{place}: the value less the reserve is too large for a float")


def _unscanned(values: Any, reserve: Any, supply: Any, quota: Any) -> Market:
    """A market that may still hold +inf, for the kernel to find in a pass that it makes anyway."""
    market = Market.__new__(Market)
    if type(values) is np.ndarray and reserve is None and supply is None and quota is None:
        unit, flags = _UNIT_OF_READY.get(values.dtype), values.flags
        if (
            unit
            and values.ndim == 2
            and flags.c_contiguous
            and flags.aligned
            and 0 < values.size < MOST_TRADERS
        ):
            market._bids, market._unit = values, unit
            return market
    market._read(values, reserve, supply, quota)
    return market
