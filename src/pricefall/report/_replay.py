"""The descending auction as frames for the report's script to draw."""

from itertools import islice
from typing import Any

import numpy as np

from pricefall._amounts import Array
from pricefall._text import counted, figure, inert, listing
from pricefall.auctions._descending import descend
from pricefall.auctions._forest import Forest
from pricefall.auctions._graph import coloring_of
from pricefall.auctions._table import Mask, Table
from pricefall.market import Market

MOST_TRADERS = 20


def replay(market: Market) -> dict[str, Any] | None:
    """None for a market that is too large to draw."""
    if not 0 < min(market.shape) <= max(market.shape) <= MOST_TRADERS:
        return None
    table = Table(market)
    markups, forest = table.best_bids(), Forest(table)
    goods, buyers = ([inert(label) for label in side] for side in (market.goods, market.buyers))
    top = table.prices(markups).tolist()
    scale = max(abs(price) for price in top) or 1

    def frame(markups: Array, pairs: Array, skewed: Mask, caption: str) -> dict[str, Any]:
        colors = coloring_of(pairs, market.shape, skewed, forest.spare > 0)
        prices = table.prices(markups).tolist()
        return {
            "caption": caption,
            "prices": [figure(price) for price in prices],
            "bars": [round(float(max(price, 0) / scale), 4) for price in prices],
            "edges": np.argwhere(table.edges(markups)).tolist(),
            "matched": pairs.tolist(),
            "goods": colors.goods,
            "buyers": colors.buyers,
        }

    frames, before = [], markups.copy()
    for move in islice(descend(forest, markups), 2000):
        falling = [goods[good] for good in np.flatnonzero(move.goods)]
        wanting = counted(int(move.buyers.sum()), "buyer")
        caption = (
            f"{listing(falling, 6)}: {counted(len(falling), 'good')} wanted by only {wanting}. "
            f"Next, {'its price falls' if len(falling) == 1 else 'their prices fall'} "
            f"by {figure(table.amount(-move.change))}."
        )
        frames.append(frame(before, forest.pairs(), move.goods, caption))
        before = markups.copy()
    if len(frames) == 2000:
        return None
    caption = "No goods are left in excess: the market clears, at its maximum prices."
    frames.append(frame(markups, table.allocation(markups), np.zeros(len(goods), bool), caption))
    return {"goods": goods, "buyers": buyers, "frames": frames}
