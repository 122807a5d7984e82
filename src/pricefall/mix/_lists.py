"""The boundary: lists of bids and curves of supply are checked here, and become a `Mix`."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from pricefall._arguments import is_frame
from pricefall._model import (
    Amounts,
    Array,
    Indices,
    Labels,
    Mask,
    Namer,
    Number,
    Origin,
    Row,
    Unit,
    added_up,
    beside,
    cells_of,
    convert,
    from_cells,
    infinite,
    listed_by_label,
    per_trader,
    read_amounts,
    read_labels,
    require_finite,
    signed_lots,
    widened,
)
from pricefall._text import counted, quote
from pricefall.errors import MarketError
from pricefall.mix._record import Mix, Steps

Bid: TypeAlias = tuple[Number, Row | Mapping[Any, Number | None]]
Lists: TypeAlias = "Mapping[Any, Iterable[Bid]] | Iterable[Iterable[Bid]] | BidLists"
Curve: TypeAlias = Number | Iterable[tuple[Number, Number]]
Supply: TypeAlias = Number | Iterable[Curve] | Mapping[Any, Curve]

_Read = tuple[Array, Unit]
_PAIRS = (tuple, list)


@dataclass(frozen=True, eq=False, repr=False)
class BidLists:
    """The bids of a product-mix auction as `read_bid_lists` found them, for `product_mix`.

    Attributes:
        bidders: Their labels.
        goods: Their labels.
        supply: What the file offers of each good, as `product_mix` takes it; or None.
        reserve: Likewise.
    """

    bidders: Sequence[Hashable]
    goods: Sequence[Hashable]
    _owners: Indices
    _quantities: _Read
    _values: _Read
    supply: Supply | None = None
    reserve: Amounts | None = None
    _sellers: Mapping[Hashable, Sequence[Hashable | None]] | None = None
    _origin: Origin | None = None

    def __repr__(self) -> str:
        return (
            f"<BidLists: {counted(len(self._owners), 'bid')} on {counted(len(self.goods), 'good')}>"
        )

    def _parts(self) -> tuple[Indices, _Read, _Read]:
        return self._owners, self._quantities, self._values


def read_mix(bids: Lists, supply: Supply | None, reserve: Amounts | None) -> Mix:
    if _is_list(supply) and not hasattr(supply, "keys"):
        supply = cells_of(supply)
    lists = bids if isinstance(bids, BidLists) else _from_python(bids, supply)
    named = lists._sellers if supply is None else None  # noqa: SLF001
    supply = lists.supply if supply is None else supply
    if supply is None:
        raise MarketError("give the supply of each good")
    owners, quantities, (values, own) = lists._parts()  # noqa: SLF001
    reserve = lists.reserve if reserve is None else reserve
    goods, amounts, (asks, unit) = _steps(supply, reserve, lists.goods, own)
    shared = own.shared_with(unit)
    values, asks = convert(values, own, shared), convert(asks, unit, shared)
    if object in (values.dtype, asks.dtype):
        values, asks = widened(values), widened(asks)
    order = np.lexsort((np.argsort(np.argsort(asks, kind="stable")), goods))
    lots, offered, lot = signed_lots(quantities, amounts, shared)
    steps = Steps(goods[order], offered[order], asks[order])
    kept, sellers = _offering(steps), list[Hashable]()
    if named and any(chain(*named.values())):
        sellers = [each for good in lists.goods for each in named.get(good, [None])]
        sellers = [sellers[k] for k in order[kept].tolist()]
    steps = Steps(*(each[kept] for each in steps))
    return Mix(lists.bidders, lists.goods, owners, lots, values, steps, shared, lot, sellers)


def _offering(steps: Steps) -> Mask:
    """All but a step of nothing, unless its good has no other."""
    sums = added_up(steps.goods, steps.lots, len(steps.goods))
    return np.asarray((steps.lots > 0) | (steps.firsts() & (sums[steps.goods] == 0)))


def _is_list(thing: object) -> bool:
    return type(thing) is list or (np.iterable(thing) and not isinstance(thing, str | bytes))


def _from_python(bids: Any, supply: object) -> BidLists:
    if not _is_list(bids) or is_frame(bids):
        raise MarketError(
            "bids must hold a list of (quantity, prices) for each bidder; for a table or a file, "
            "use read_bid_lists"
        )
    named = bids if isinstance(bids, Mapping) else dict(enumerate(bids))
    bidders = read_labels(named, len(named), "bidder") if named is bids else range(len(named))
    lists = [list(each) if _is_list(each) else [each] for each in named.values()]
    owners = np.repeat(np.arange(len(lists)), list(map(len, lists))).astype(np.int64)

    def place(bid: int) -> str:
        owner = owners[bid]
        return f"bid {bid - np.searchsorted(owners, owner)} of bidder {quote(bidders[owner])}"

    flat = list(chain.from_iterable(lists))
    for bid, each in enumerate(flat):
        if not (isinstance(each, _PAIRS) and len(each) == 2 and _is_list(each[1])):
            raise MarketError(f"{place(bid)} must be a (quantity, [prices]), not {quote(each)}")
    offers = [each[1] for each in flat]
    goods = _goods(supply, offers)
    quantities = from_cells([each[0] for each in flat], lambda k: f"the quantity of {place(k)}")
    require_finite(quantities[0], lambda k: f"the quantity of {place(k)}")
    return BidLists(bidders, goods, owners, quantities, _values(offers, goods, place))


def _goods(supply: Any, offers: list[Any]) -> Labels:
    if hasattr(supply, "keys"):
        return read_labels(list(supply.keys()), len(supply), "good")
    labelled = (each for each in offers if type(each) is not list and isinstance(each, Mapping))
    if named := dict.fromkeys(chain.from_iterable(labelled)):
        if _is_list(supply) and set(named) <= set(range(len(supply))):
            return range(len(supply))
        return read_labels(named, len(named), "good")
    return range(len(supply) if _is_list(supply) else len(offers[0]) if offers else 0)


def _values(offers: list[object], goods: Labels, place: Namer) -> _Read:
    cells: list[object] = []
    for bid, offer in enumerate(offers):
        if type(offer) is not list:
            if hasattr(offer, "keys"):
                offer = listed_by_label(place(bid), offer, goods, "good", np.nan)
            offer = cells_of(offer)
        if len(offer) != len(goods):
            raise MarketError(
                f"{place(bid)} has {counted(len(offer), 'price')} for "
                f"{counted(len(goods), 'good')}; give one for each, or None"
            )
        cells += offer

    def cell_place(position: int) -> str:
        return f"{place(position // len(goods))}, good {quote(goods[position % len(goods)])}"

    units, unit = from_cells(cells, cell_place)
    if not unit.exact and (endless := units == np.inf).any():
        raise infinite(cell_place(int(endless.argmax())))
    return units.reshape(len(offers), len(goods)), unit


def _steps(
    supply: Supply, reserve: Amounts | None, goods: Labels, money: Unit
) -> tuple[Indices, _Read, _Read]:
    """The good, the quantity and the ask of each step. No ask is under a reserve that is given."""
    curves = per_trader("supply", supply, goods, "good", None)
    floors = read_amounts("reserve", 0 if reserve is None else reserve, goods, "good", 0)
    steps: list[tuple[int, object, object]] = []
    for good, (curve, floor) in enumerate(
        zip(curves, floors[1].numbers(floors[0]).tolist(), strict=True)
    ):
        for step in (cells_of(curve) or [(0, floor)]) if _is_list(curve) else [(curve, floor)]:
            if not (isinstance(step, _PAIRS) and len(step) == 2):
                raise MarketError(
                    f"a step in the supply of good {quote(goods[good])} must be a (quantity, ask), "
                    f"not {quote(step)}"
                )
            steps.append((good, step[0], step[1]))
    owners = np.array([step[0] for step in steps], np.int64)
    amounts, asks = (_column(steps, k, name, goods) for k, name in ((1, "supply"), (2, "an ask")))
    if (negative := amounts[0] < 0).any():
        raise MarketError(
            f"supply of good {quote(goods[owners[negative.argmax()]])} must be from 0 up"
        )
    asks, floors = beside(*asks, money), beside(*floors, money)
    if reserve is not None:
        unit = asks[1].shared_with(floors[1])
        asks = np.maximum(convert(*asks, unit), convert(*floors, unit)[owners]), unit
    return owners, amounts, asks


def _column(steps: list[tuple[int, object, object]], k: int, name: str, goods: Labels) -> _Read:
    def place(step: int) -> str:
        return f"{name} of good {quote(goods[steps[step][0]])}"

    units, unit = from_cells([step[k] for step in steps], place)
    require_finite(units, place)
    return units, unit
