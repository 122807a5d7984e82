"""A buyer's response to the others' play: a logit choice among a pool of bids."""

from dataclasses import dataclass

import numpy as np

from pricefall import _kernel
from pricefall._model import Array, Indices
from pricefall.clearing import thread_count
from pricefall.strategy._space import BidSpace

_BARRED = 1e4  # In temperatures: the loss from a bid on a good that the buyer has no value for.


@dataclass(frozen=True, eq=False)
class Response:
    """A rule for `Mixed`. Most types bid the mean of their choice, which falls between the pool's
    bids and has far less regret than any of them. An *atom*, which is a type with a chance of its
    own, may have to mix, and draws one.

    Attributes:
        returns: What each bid of the pool is expected to win and pay.
        cheap: The places of bids that offer next to nothing over the reserves.
        temperature: That of a type whose best bid gains the `stake` over those.
        coldest: That of a type with nothing to gain. Between and beyond, it goes with the gain.
        middle: Typical values. Scores are taken from theirs, to keep their digits.
        atoms: A row of values for each atom, with -inf for none.
        habits: For each atom, how often it has drawn each bid, summed along the pool. With these,
            atoms draw as they have done, since only that average is an equilibrium.
    """

    space: BidSpace
    pool: Array
    returns: Array
    cheap: Indices
    temperature: float
    coldest: float
    stake: float
    middle: Array
    atoms: Array
    habits: Array | None = None

    def __call__(self, values: Array, dice: Array) -> Array:
        return self.bids(values, dice)[0]

    def bids(self, values: Array, dice: Array) -> tuple[Array, Indices, Indices]:
        """With them come each row's atom or -1, and the place in the pool that its die draws."""
        bids, picks = self.choices(values, dice)
        atom = self._atom_of(values)
        if self.habits is not None:
            for number in np.unique(atom[atom >= 0]).tolist():
                if (habit := self.habits[number])[-1]:
                    drawn = dice[atom == number] * habit[-1]
                    picks[atom == number] = np.searchsorted(habit, drawn, "right")
        bids[atom >= 0] = self.pool[picks[atom >= 0]]
        bids[np.isnan(values)] = np.nan
        return bids, atom, picks

    def choices(self, values: Array, dice: Array) -> tuple[Array, Indices]:
        """The mean of each type's choice, and the place in the pool that its die draws."""
        goods, shares = self.pool.shape[1], self.returns[:, :-1]
        typical = np.einsum("kj,j->k", shares, self.middle) - self.returns[:, -1]
        weights = [np.nan_to_num(values - self.middle) / self.temperature, np.ones(len(values))]
        lines = [shares.T, (typical - typical.max()) / self.temperature]
        free = np.einsum("tj,jk->tk", weights[0], lines[0][:, self.cheap]) + lines[1][self.cheap]
        made = ~np.isnan(self.pool)
        if np.isnan(values).any():
            weights.append(np.isnan(values) * -(_BARRED - lines[1].min()))
            lines.append(made.T)
        features = [shares, self.pool] if made.all() else [shares, np.nan_to_num(self.pool), made]
        means, picks = _kernel.logit_choices(
            np.ascontiguousarray(np.column_stack(weights).clip(-1e30, 1e30), np.float32),
            np.ascontiguousarray(np.vstack(lines), np.float32),
            np.ascontiguousarray(np.hstack(features)),
            free.max(axis=1),
            self.coldest / self.temperature,
            (self.temperature - self.coldest) / self.stake,
            np.ascontiguousarray(dice),
            thread_count(None),
        )
        wins, bids, often = np.split(means, [goods, 2 * goods], axis=1)
        if often.size:
            bids = bids / np.where(often > 0.5, often, np.nan)
        return self.space.tidied(self.space.pressing(bids, values, wins)), picks.copy()

    def _atom_of(self, values: Array) -> Indices:
        if not len(self.atoms):
            return np.full(len(values), -1)
        known, given = _as_keys(self.atoms), _as_keys(_filled(values))
        order = np.argsort(known)
        place = order[np.searchsorted(known, given, sorter=order).clip(max=len(known) - 1)]
        return np.where(known[place] == given, place, -1)


def quick_order(returns: Array) -> Indices:
    """The order of a pool in which the kernel chooses soonest: with like bids in one lane."""
    alike = _kernel.order_by_place(np.ascontiguousarray(returns[:, :-1]))
    seats = np.argsort(np.arange(len(returns)) % _kernel.LOGIT_LANES, kind="stable")
    return np.asarray(alike[np.argsort(seats)])


def atoms_of(types: Array, least: float) -> Array:
    """The rows that make up at least a share `least` of the sample."""
    rows, counts = np.unique(_filled(types), axis=0, return_counts=True)
    return np.asarray(rows[counts >= least * len(types)])


def _filled(values: Array) -> Array:
    return np.where(np.isnan(values), -np.inf, values + 0.0)  # Adding 0 makes -0 a plain 0.


def _as_keys(rows: Array) -> Array:
    return np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}")[:, 0]
