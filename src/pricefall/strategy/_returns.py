"""What bids would win and pay against a sample of the other buyers' bids.

With independent values these *returns* do not depend on the buyer's own values, so every type's
expected surplus from every bid is one matrix product: see `surpluses`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pricefall import _kernel
from pricefall._model import Array
from pricefall.clearing import thread_count
from pricefall.strategy._mechanisms import Clearing, Mechanism, largest_of, nudges, reserves_of, run

# From bids of shape (options, goods) to each one's mean shares, and then its mean payment.
Returns = Callable[[Array], Array]


def is_tabulated(mechanism: Mechanism, goods: int) -> bool:
    """Whether the kernel finds returns itself, some hundred times sooner than markets clear."""
    return type(mechanism) is Clearing and goods <= _kernel.MOST_TABULATED_GOODS


def returns_against(mechanism: Mechanism, buyer: int, bids: Array, luck: Array) -> Returns:
    """Both arrays have shape (markets, buyers, goods). The buyer's own bids are passed over."""
    if not isinstance(mechanism, Clearing) or not is_tabulated(mechanism, bids.shape[2]):
        return partial(_by_running, mechanism, buyer, bids, luck)
    reserves = reserves_of(mechanism, bids.shape[1:])
    rivals, nudged = np.delete(bids, buyer, axis=1), nudges(1, luck)
    own, rises, largest = nudged[:, buyer], np.delete(nudged, buyer, axis=1), largest_of(rivals)

    def returns(options: Array) -> Array:
        scale = max(largest, largest_of(options)) or 1e-100
        found = _kernel.tabulated_returns(
            np.ascontiguousarray(options - reserves),
            np.ascontiguousarray(rivals - reserves + scale * rises),
            np.ascontiguousarray(scale * own),
            mechanism.prices == "max",
            thread_count(None),
        )
        found[:, -1] += np.einsum("kj,j->k", found[:, :-1], reserves)
        return found

    return returns


def _by_running(
    mechanism: Mechanism, buyer: int, bids: Array, luck: Array, options: Array
) -> Array:
    at_once = min(max((1 << 18) // bids.size, 1), len(options))
    markets, repeated = np.tile(bids, (at_once, 1, 1, 1)), np.tile(luck, (at_once, 1, 1))
    means, even = [], np.full(len(bids), 1 / len(bids))
    for start in range(0, len(options), at_once):
        some = options[start : start + at_once]
        markets[: len(some), :, buyer] = some[:, None]
        flat = markets[: len(some)].reshape(-1, *bids.shape[1:])
        shares, payments = run(mechanism, flat, repeated[: len(flat)])
        got = np.einsum("ksj,s->kj", shares[:, buyer].reshape(len(some), len(bids), -1), even)
        means.append(np.column_stack([got, payments[:, buyer].reshape(len(some), -1).mean(axis=1)]))
    return np.concatenate(means)


def surpluses(types: Array, returns: Array) -> Array:
    """Of shape (types, options). BLAS is kept out of it: its idle threads slow the kernel's."""
    return np.asarray(
        np.einsum("tj,jk->tk", np.nan_to_num(types), returns[:, :-1].T.copy()) - returns[:, -1]
    )


def own_surpluses(types: Array, options: Array, returns: Returns) -> Array:
    """For options of shape (tries, types, goods), each type's surplus from its own."""
    found = returns(options.reshape(-1, types.shape[1])).reshape(*options.shape[:2], -1)
    return np.asarray((found[..., :-1] * np.nan_to_num(types)).sum(axis=2) - found[..., -1])
