"""The table of bids, dense, sparse or computed from points, and what can be asked of each."""

from dataclasses import dataclass, replace

import numpy as np

from pricefall._model._money import Array, Indices, Mask, missing, negated, present
from pricefall._model._points import PointBids


def sorted_keys(keys: Indices) -> tuple[Indices, Indices]:
    """A stable order of keys from 0 up, and the keys in that order. Plain sorting is several times
    quicker than `argsort`, so each key carries its position in its low bits where there is room."""
    if (keys[1:] >= keys[:-1]).all():
        return np.arange(len(keys)), keys
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        return (order := np.argsort(keys, kind="stable")), keys[order]
    packed = keys << bits
    packed |= np.arange(len(keys))
    packed.sort()
    order = packed & ((1 << bits) - 1)
    packed >>= bits
    return order, packed


def distinct(*keys: Indices) -> Indices:
    """The keys in order, each once. NumPy's `unique` hashes, which for millions of distinct keys is
    many times slower than sorting."""
    ordered = np.sort(np.concatenate(keys))
    return np.delete(ordered, np.flatnonzero(ordered[1:] == ordered[:-1]))


@dataclass(frozen=True, eq=False)
class SparseBids:
    """Compressed rows, with the goods of each row ascending and distinct."""

    shape: tuple[int, int]
    starts: Indices
    goods: Indices
    units: Array

    @classmethod
    def of(
        cls, shape: tuple[int, int], buyers: Indices, goods: Indices, units: Array
    ) -> "SparseBids":
        """From entries in any order, no two of them for one pair."""
        order = sorted_keys(buyers * shape[1] + goods)[0]
        starts = np.append(0, np.bincount(buyers, minlength=shape[0]).cumsum())
        return cls(shape, starts, goods[order], units[order])

    def buyers(self) -> Indices:
        return np.repeat(np.arange(self.shape[0]), np.diff(self.starts))

    def positions(self, buyers: Indices, goods: Indices) -> Indices:
        """Where each pair is stored, or -1. All the rows are bisected at once."""
        low, ends = self.starts[buyers], self.starts[buyers + 1]
        if not len(self.goods):
            return low - 1
        for bit in reversed(range(int((ends - low).max(initial=0)).bit_length())):
            probe = low + (1 << bit) - 1
            low = low + ((probe < ends) & (self.goods.take(probe, mode="clip") < goods)) * (
                1 << bit
            )
        return np.where((low < ends) & (self.goods.take(low, mode="clip") == goods), low, -1)


Bids = Array | SparseBids | PointBids


def stored(bids: Bids) -> Array:
    return bids.units if isinstance(bids, SparseBids) else dense(bids)


def with_stored(bids: Bids, units: Array) -> Bids:
    return replace(bids, units=units) if isinstance(bids, SparseBids) else units


def with_signs_changed(bids: Bids) -> Bids:
    if isinstance(bids, PointBids):
        return replace(bids, sign=-bids.sign)
    return with_stored(bids, negated(stored(bids)))


def pair_at(bids: Bids, position: int) -> tuple[int, int]:
    """The buyer and good of an entry of `stored(bids)`, flattened."""
    if isinstance(bids, SparseBids):
        return int(np.searchsorted(bids.starts, position, "right")) - 1, int(bids.goods[position])
    return divmod(position, int(bids.shape[1]))


def entries(bids: Bids) -> tuple[Indices, Indices, Array]:
    known = present(units := stored(bids))
    if isinstance(bids, SparseBids):
        return bids.buyers()[known], bids.goods[known], bids.units[known]
    buyers, goods = np.nonzero(known)
    return buyers, goods, units[known]


def lookup(bids: Bids, buyers: Indices, goods: Indices) -> Array:
    if isinstance(bids, PointBids):
        return bids.at(buyers, goods)
    if not isinstance(bids, SparseBids):
        found = bids[buyers, goods]
    else:
        hit = (positions := bids.positions(buyers, goods)) >= 0
        found = np.full(len(hit), missing(bids.units.dtype), dtype=bids.units.dtype)
        found[hit] = bids.units[positions[hit]]
    return found.astype(np.float64) if found.dtype == np.float32 else found


def dense(bids: Bids) -> Array:
    if not isinstance(bids, SparseBids):
        return bids.table() if isinstance(bids, PointBids) else bids
    table = np.full(bids.shape, missing(bids.units.dtype), dtype=bids.units.dtype)
    table[bids.buyers(), bids.goods] = bids.units
    return table


def of_buyer(bids: Bids, buyer: int) -> tuple[Indices, Array]:
    if isinstance(bids, SparseBids):
        own = slice(*bids.starts[buyer : buyer + 2])
        goods, values = bids.goods[own], bids.units[own]
    else:
        goods = np.arange(bids.shape[1])
        values = bids.at(np.array(buyer), goods) if isinstance(bids, PointBids) else bids[buyer]
    known = present(values)
    return goods[known], values[known].astype(
        np.float64 if values.dtype.kind == "f" else values.dtype
    )


def without(bids: Bids, buyer: int, good: int | None = None) -> Bids:
    units = stored(bids).copy()
    if isinstance(bids, SparseBids):
        own = slice(*bids.starts[buyer : buyer + 2])
        row, goods = units[own], bids.goods[own]
    else:
        row, goods = units[buyer], np.arange(bids.shape[1])
    row[slice(None) if good is None else goods == good] = missing(units.dtype)
    return with_stored(bids, units)


def among(bids: Bids, buyers: Mask, goods: Mask) -> Bids:
    """The same shape, with only these buyers' bids on these goods."""
    if isinstance(bids, PointBids):
        return bids.among(buyers, goods)
    kept = (
        buyers[bids.buyers()] & goods[bids.goods]
        if isinstance(bids, SparseBids)
        else np.outer(buyers, goods)
    )
    units = stored(bids).copy()
    units[~kept] = missing(units.dtype)
    return with_stored(bids, units)
