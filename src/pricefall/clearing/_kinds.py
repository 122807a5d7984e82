"""Identical traders, taken as one for each kind, and that one's trades shared out among them."""

from typing import NamedTuple

import numpy as np

from pricefall._model import Array, Indices, added_up, sorted_keys


class Kinds(NamedTuple):
    """The first trader of each kind, each trader's kind, and how much each may trade."""

    first: Indices
    kind: Indices
    most: Indices

    def summed(self) -> Indices:
        return added_up(self.kind, self.most, len(self.first))

    def shared_out(self, kinds: Indices, units: Indices) -> tuple[Indices, Indices, Indices]:
        """Cuts trades where one member is full and the next begins: each piece's trade, member and
        units. Members and trades are laid end to end on one line, kind after kind."""
        members, trades = sorted_keys(self.kind)[0], sorted_keys(kinds)[0]
        full, room = np.cumsum(self.most[members]), self.summed()
        spare = room - added_up(kinds, units, len(room))
        ends = np.cumsum(units[trades]) + (np.cumsum(spare) - spare)[kinds[trades]]
        starts = ends - units[trades]
        cuts = np.union1d(starts, full)
        at = np.searchsorted(starts, cuts, "right") - 1
        inside = (at >= 0) & (cuts < np.append(ends, 0)[at])
        cuts, at = cuts[inside], at[inside]
        turn = np.searchsorted(full, cuts, "right")
        return trades[at], members[turn], np.minimum(ends[at], full[turn]) - cuts


def fingerprints(bits: Array) -> Array:
    """One for each row of unsigned integers. Rows that differ seldom share one."""
    mixers = np.cumprod(np.full(bits.shape[1], 0x9E3779B97F4A7C15, np.uint64))
    return np.asarray((bits ^ bits >> np.uint64(32)) @ mixers)
