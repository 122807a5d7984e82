"""From a guess at who shares which goods to the equilibrium itself.

Only a few bids go to the exact method. The others keep the shares that they have, until one of them
turns out to be outbid.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from pricefall._model import Array, Indices, Mask, added_up, objects
from pricefall.pacing._few_goods import approach_by_prices, suits
from pricefall.pacing._forest import GROUND, Arc, Forest
from pricefall.pacing._smooth import COLDEST, Pool, approach, leading

_TIE = 1e-12  # Floats that differ by a smaller share are equal.
_DUST = 1e-7  # A smaller share, of a good and of a budget, is only the blur.
_FEW = 2000  # Shared bids, beyond four for each buyer, that all go to the exact method.
_EAGERNESS = 60 * COLDEST  # The guess lowers reserves by this share, so a bid that ties one wins.


class Book(NamedTuple):
    """Bids above 0, in order of good, on goods that have one unit each. Reserves are the bids of a
    last buyer, the seller, who has no entry among the budgets. Those are finite and above 0."""

    buyers: Indices
    goods: Indices
    values: Array
    budgets: Array

    @property
    def exact(self) -> bool:
        return bool(self.values.dtype == object)


class Settled(NamedTuple):
    """The multipliers, with the seller's 1 at the end; and each bid's share of its good."""

    multipliers: Array
    shares: Array


def equilibrium(book: Book) -> Settled:
    floats = book._replace(
        values=np.asarray(book.values, float), budgets=np.asarray(book.budgets, float)
    )
    multipliers, shares = _guess(floats)
    shared = np.flatnonzero((shares > 0) & (shares < 1))
    if not book.exact and len(shared) > _FEW + 4 * len(book.budgets):
        shared = _spanning(floats, shared, multipliers, shares)
    found = _settled(floats, Settled(multipliers, shares), shared)
    if not book.exact:
        return found
    held = np.flatnonzero(found.shares)
    parts, goods = objects([*map(Fraction, found.shares[held].tolist())]), book.goods[held]
    shares = np.zeros(len(book.goods), object)
    shares[held] = parts / added_up(goods, parts, int(goods[-1]) + 1)[goods]
    start = Settled(objects([*map(Fraction, found.multipliers.tolist())]), shares)
    return _settled(book, start, held[shares[held] < 1])


def _guess(book: Book) -> Settled:
    count, logs = len(book.budgets), np.log(book.values)
    logs[book.buyers == count] -= _EAGERNESS
    start = np.zeros(count + 1)
    whole = Pool(np.arange(len(logs)), book.buyers, book.goods, logs, start, start, np.inf)
    with np.errstate(all="ignore"):
        method = approach_by_prices if suits(count, int(book.goods[-1]) + 1) else approach
        levels, bids, parts = method(whole, book.budgets)
    multipliers = np.exp(levels)
    buyers, goods = book.buyers[bids], book.goods[bids]
    money = parts * multipliers[buyers] * book.values[bids]
    real = (parts > _DUST) | (money > _DUST * np.append(book.budgets, np.inf)[buyers])
    bids, goods, parts = bids[real], goods[real], parts[real]
    shares, winners = np.zeros(len(logs)), leading(book.goods, levels.take(book.buyers) + logs)
    shares[np.delete(winners, goods)] = 1
    shares[bids] = parts / np.bincount(goods, parts)[goods]
    multipliers[levels > np.log(_DUST) * COLDEST] = 1
    return Settled(multipliers, shares)


def _spanning(book: Book, shared: Indices, multipliers: Array, shares: Array) -> Indices:
    """Enough of the shared bids to join all the buyers who tie, and those with the most money."""
    buyers, goods = book.buyers[shared], book.goods[shared]
    money = shares[shared] * multipliers[buyers] * book.values[shared]
    leaders, count = leading(goods, money)[goods], len(multipliers)
    order = np.argsort(-money)
    pairs = np.minimum(buyers, buyers[leaders]) * count + np.maximum(buyers, buyers[leaders])
    pairs, ranks = np.unique(pairs[order], return_index=True)
    forest = csgraph.minimum_spanning_tree(
        csr_array((ranks + 1.0, divmod(pairs, count)), (count,) * 2)
    )
    chosen = order[forest.data.astype(np.int64) - 1]
    return np.asarray(shared[np.union1d(chosen, leaders[chosen])])


def _settled(book: Book, state: Settled, core: Indices) -> Settled:
    tolerance, most = 0 if book.exact else _TIE, 100 + len(book.budgets)
    while True:
        resting = state.shares != 0
        resting[core] = False
        state = _with_core(book, state, core, np.flatnonzero(resting), tolerance)
        bids = state.multipliers.take(book.buyers) * book.values
        winners = leading(book.goods, bids)
        held = np.flatnonzero(state.shares != 0)
        ratios = bids[held] / bids[winners[book.goods[held]]]
        beaten = np.flatnonzero(ratios < 1 - 4 * tolerance)
        beaten = held[beaten[np.argsort(ratios[beaten])]]
        rivals = winners[book.goods[beaten]]
        fresh = ~(np.isin(beaten, core) & np.isin(rivals, core))
        if not fresh.any():
            return state
        core = np.union1d(core, np.append(beaten[fresh][:most], rivals[fresh][:most]))
        most *= 2


def _with_core(
    book: Book, state: Settled, core: Indices, rest: Indices, tolerance: float
) -> Settled:
    """The bids in the `core` share out what they hold between them, and the `rest` keep theirs."""
    (multipliers, shares), count = state, len(book.budgets)
    outright = added_up(book.buyers[rest], shares[rest] * book.values[rest], count + 1)
    goods, places = np.unique(book.goods[core], return_inverse=True)
    sizes = added_up(places, shares[core], len(goods))[places]
    tails, heads = book.buyers[core], places + count
    money = shares[core] * multipliers[tails] * book.values[core]
    left = book.budgets - (multipliers * outright + added_up(tails, money, count + 1))[:count]
    columns = np.where(tails == count, GROUND, tails), heads, book.values[core] * sizes
    arcs = [
        *map(Arc, *(each.tolist() for each in columns)),
        *(Arc(k, GROUND, 1) for k in range(count)),
    ]
    idle: Mask = added_up(tails, money, count + 1)[:count] + outright[:count] == 0
    keeping = idle | ((multipliers[:count] >= 1) & (left > tolerance * book.budgets))
    amounts = np.append(money, np.where(keeping, left, 0)).tolist()
    forest = Forest(arcs, book.budgets.tolist(), outright[:count].tolist(), len(goods))
    forest.solve({arc: flow for arc, flow in enumerate(amounts) if flow > 0}, tolerance)
    levels = np.array(forest.levels, book.values.dtype)
    flows = np.array([forest.flows.get(arc, 0) for arc in range(len(core))], book.values.dtype)
    shares[core] = sizes * flows / levels[heads]
    return Settled(np.append(levels[:count], levels[-1:]), shares)
