"""The record of a validated market, which everything inside the package reads."""

import math
from typing import NamedTuple

import numpy as np

from pricefall._model import _bids
from pricefall._model._accepted import Goal
from pricefall._model._bids import Bids
from pricefall._model._labels import Labels
from pricefall._model._money import (
    INT64_MAX,
    INTEGER,
    Array,
    Indices,
    Unit,
    convert,
    magnitude,
    narrowed,
    objects,
    present,
    widened,
)
from pricefall._model._origin import Origin
from pricefall._model._rules import Rules, Tally
from pricefall._text import counted, plural_of


class Words(NamedTuple):
    """What people call the parts of a market."""

    buyer: str
    good: str
    value: str
    price: str
    unit: str = "pair"

    @property
    def buyers(self) -> str:
        return plural_of(self.buyer)

    @property
    def goods(self) -> str:
        return plural_of(self.good)


VALUE_WORDS = Words("buyer", "good", "value", "price")
COST_WORDS = Words("bidder", "job", "cost", "payment")
RANK_WORDS = Words("participant", "option", "rank", "payment", "place")


class Bounds(NamedTuple):
    """How much may be traded, and by whom.

    Attributes:
        supply: The copies of each good; None if all are 1.
        quota: The goods that each buyer may take; None if all are 1.
        min_supply: The fewest pairs that each good must have; None if all are 0.
        min_quota: Likewise, each buyer.
        lot: None where a pair is one copy. Otherwise a pair may be any number of lots of this size,
            `quota` holds the buyers' quantities, and it and the other three are counted in lots.
        rules: Constraints on groups, and all else that only some solvers can honour.
    """

    supply: Indices | None = None
    quota: Indices | None = None
    min_supply: Indices | None = None
    min_quota: Indices | None = None
    lot: Unit | None = None
    rules: Rules | None = None


SINGLE_UNITS = Bounds()


class Problem(NamedTuple):
    """A market that has passed every check. `read_problem` makes these.

    It is a tuple because that is the cheapest frozen record, and one is made for every call.

    Attributes:
        bids: The values, dense, sparse or from points, in `unit`.
        unit: How to read the values and the reserves.
        buyers: A label for each row.
        goods: A label for each column.
        reserve: The least price of each good, in `unit`; None if all are 0. For a goal other than
            welfare it is the limit, and None means that there is none.
        bounds: Its fields can be read here too.
        goal: "welfare", where anyone may stay out; or, with as many pairs as can be made, the
            "min" total of `bids` as costs or the "max" total of them as values.
        ranked: Whether the costs are known to be ranks, 1 for a first choice.
        partial: Whether it holds only the values that a live auction revealed. The others change
            no maximum price, but may raise the minimum ones.
        origin: What its files say besides, if it was read from any.
    """

    bids: Bids
    unit: Unit
    buyers: Labels
    goods: Labels
    reserve: Array | None = None
    bounds: Bounds = SINGLE_UNITS
    goal: Goal = "welfare"
    ranked: bool = False
    partial: bool = False
    origin: Origin | None = None

    @classmethod
    def numbered(cls, bids: Bids, unit: Unit) -> "Problem":
        return cls(bids, unit, range(bids.shape[0]), range(bids.shape[1]))

    @property
    def supply(self) -> Indices | None:
        return self.bounds.supply

    @property
    def quota(self) -> Indices | None:
        return self.bounds.quota

    @property
    def min_supply(self) -> Indices | None:
        return self.bounds.min_supply

    @property
    def min_quota(self) -> Indices | None:
        return self.bounds.min_quota

    @property
    def lot(self) -> Unit | None:
        return self.bounds.lot

    @property
    def rules(self) -> Rules | None:
        return self.bounds.rules

    def bounded(self, **changes: Indices | Unit | Rules | None) -> "Problem":
        """With other fields of `Bounds`."""
        return self._replace(bounds=self.bounds._replace(**changes))  # type: ignore[arg-type]

    def tallies(self) -> tuple[Tally, ...]:
        """The quotas, the supplies and then each constraint."""
        sides = self.buyers, self.goods
        return (
            Tally.of_traders(sides, 0, self.min_quotas(), self.quotas())._replace(unit=self.lots),
            Tally.of_traders(sides, 1, self.min_supplies(), self.supplies())._replace(
                unit=self.lots
            ),
            *(self.rules or Rules()).tallies,
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.buyers), len(self.goods)

    @property
    def exact(self) -> bool:
        return self.unit.exact

    @property
    def stored_wide(self) -> bool:
        """Whether the values are Python's own integers."""
        return self.exact and self.stored().dtype.hasobject

    @property
    def single_units(self) -> bool:
        """Whether everyone trades once at most."""
        return self.supply is None and self.quota is None

    @property
    def unit_demand(self) -> bool:
        """Whether no buyer may take more than one good."""
        return self.quota is None or bool(self.quota.max() <= 1)

    @property
    def bulk(self) -> bool:
        return self.lot is not None

    @property
    def lots(self) -> Unit:
        """How to read supplies, quotas and minimums."""
        return self.lot or INTEGER

    @property
    def costs(self) -> bool:
        return self.goal == "min"

    @property
    def unlimited(self) -> bool:
        """Whether a pair is made however bad it is, if that makes one more."""
        return self.goal != "welfare" and self.reserve is None

    @property
    def unpaid(self) -> bool:
        """Whether its numbers are known to be ranks, scores or the like, and not money."""
        said = None if self.origin is None else self.origin.money
        return self.goal != "welfare" and (self.ranked or said is False)

    @property
    def has_minimums(self) -> bool:
        return self.min_supply is not None or self.min_quota is not None

    @property
    def words(self) -> Words:
        return self.words_for(self.ranked)

    def words_for(self, ranks: bool) -> Words:
        """An assignment speaks in its file's own words."""
        words = (RANK_WORDS if ranks else COST_WORDS) if self.costs else VALUE_WORDS
        if (own := self.origin) is not None and self.goal != "welfare":
            named = own.buyer or words.buyer, own.good or words.good
            words = Words(*named, *words[2:]) if named[0] != named[1] else words
            words = words if ranks else words._replace(value=own.value or words.value)
        return words._replace(unit="unit") if self.bulk else words

    def size(self) -> str:
        buyers, goods = self.shape
        return f"{counted(buyers, self.words.buyer)} and {counted(goods, self.words.good)}"

    def min_supplies(self) -> Indices:
        return np.zeros(len(self.goods), np.int64) if self.min_supply is None else self.min_supply

    def min_quotas(self) -> Indices:
        return np.zeros(len(self.buyers), np.int64) if self.min_quota is None else self.min_quota

    def as_values(self) -> "Problem":
        """Costs and their limits negated, which takes a copy; any other market as it is."""
        if not self.costs:
            return self
        bids = _bids.with_signs_changed(self.bids)
        return self._replace(
            bids=bids, reserve=None if self.reserve is None else -self.reserve, goal="max"
        )

    def as_auction(self) -> "Problem":
        """A market for welfare with the same best pairs, and the same prices as values where they
        have bounds. Without a limit, its reserves lie further down than any chain of swaps."""
        market = self.as_values()
        reserve = market.reserves()
        if self.unlimited and len(values := widened(market.entries()[2])):
            worst, best = values.min(keepdims=True).item(), values.max(keepdims=True).item()
            floor = worst - 4 * (sum(self.shape) + 1) * ((best - worst) or abs(worst) or 1)
            if self.exact:
                reserve = narrowed(objects([floor] * len(self.goods)))
            else:  # A round number keeps values such as 0.1 the decimals that were meant.
                reserve = reserve - 10.0 ** min(math.ceil(math.log10(abs(floor) or 1)), 308)
        return market._replace(goal="welfare").with_reserve(reserve, market.unit)

    def reserves(self) -> Array:
        if self.reserve is not None:
            return self.reserve
        return np.zeros(len(self.goods), self.stored().dtype if self.exact else np.float64)

    def supplies(self) -> Indices:
        return np.ones(len(self.goods), np.int64) if self.supply is None else self.supply

    def quotas(self) -> Indices:
        return np.ones(len(self.buyers), np.int64) if self.quota is None else self.quota

    def stored(self) -> Array:
        """The values as they lie in memory, no-bids included."""
        return _bids.stored(self.bids)

    def dense(self) -> Array:
        return _bids.dense(self.bids)

    def entries(self) -> tuple[Indices, Indices, Array]:
        """The buyer, good and value of every bid, in order."""
        return _bids.entries(self.bids)

    def values_at(self, buyers: Indices, goods: Indices) -> Array:
        """The values of some pairs, missing where there is no bid."""
        return _bids.lookup(self.bids, buyers, goods)

    def bids_of(self, buyer: int) -> tuple[Indices, Array]:
        """The goods that a buyer bids on, and the values."""
        return _bids.of_buyer(self.bids, buyer)

    def without(self, buyer: int, good: int | None = None) -> "Problem":
        """The same shape, less a buyer's bid on one good or on all."""
        return self._replace(bids=_bids.without(self.bids, buyer, good))

    def trading(self) -> "Problem":
        """For solvers: a trader with a supply or quota of 0 has no bids instead, and a 1."""
        if (self.supply is None or self.supply.all()) and (self.quota is None or self.quota.all()):
            return self
        supply, quota = (
            None if limits is None or limits.max() <= 1 else np.maximum(limits, 1)
            for limits in (self.supply, self.quota)
        )
        bids = _bids.among(self.bids, self.quotas() > 0, self.supplies() > 0)
        return self._replace(bids=bids).bounded(supply=supply, quota=quota)

    def in_unit(self, unit: Unit) -> "Problem":
        """The same market, counted in a finer unit."""
        market = self.with_reserve(convert(self.reserves(), self.unit, unit), unit)
        return market._replace(reserve=None) if self.unlimited else market

    def filled(self, amount: Array, unit: Unit, but: tuple[Indices, ...] | None) -> "Problem":
        """With one amount in place of every missing bid, but those of some pairs."""
        market = self.in_unit(shared := self.unit.shared_with(unit))
        table, amount = market.dense(), convert(amount, unit, shared)
        if object in (table.dtype, amount.dtype):
            table, amount = widened(table), widened(amount)
        kept = present(table) | (table == -math.inf if table.dtype.kind == "f" else False)
        if but is not None:
            kept[but] = True
        bids = np.where(kept, table, amount)
        return market._replace(bids=bids, ranked=self.ranked and shared == INTEGER)

    def with_reserve(self, reserve: Array, unit: Unit) -> "Problem":
        """With other reserves, in a unit that can hold the values too."""
        bids = self.bids
        if self.exact:
            values = convert(self.stored(), self.unit, unit)
            if object in (values.dtype, reserve.dtype) or self._gain_overflows(values, reserve):
                values, reserve = widened(values), widened(reserve)
            bids = _bids.with_stored(bids, values)
        given = self.goal != "welfare" or reserve.any()
        return self._replace(bids=bids, unit=unit, reserve=reserve if given else None)

    def _gain_overflows(self, values: Array, reserve: Array) -> bool:
        if values.dtype != np.int64:
            return False
        if self.costs:
            return int(reserve.max(initial=0)) + magnitude(values) > INT64_MAX
        lowest = int(reserve.min(initial=0))
        return lowest < 0 and int(values.max(initial=0)) - lowest > INT64_MAX
