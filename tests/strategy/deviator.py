"""An estimator of regret under maximum prices with no reserves, which shares no code with `regret`.

It lists every way of seating the rivals, and moves one bid at a time along a line.
"""

from itertools import permutations

import numpy as np


def as_function(mechanism):
    """Hides what it is, so that its markets are cleared one by one."""
    return lambda bids, luck: mechanism(bids, luck)


class Rivals:
    def __init__(self, prior, strategies, buyer, count, seed):
        buyers, goods = prior.shape
        values = prior.sample(count, seed=seed)
        bids = [strategies[i](values[:, i]) for i in range(buyers) if i != buyer]
        noise = 1e-9 * np.random.default_rng(seed).random((buyers - 1, goods, count))
        bids = np.transpose(bids, (0, 2, 1)) + noise

        def welfare(*gone):
            seats = [j for j in range(goods) if j not in gone]
            seats += [None] * (len(bids) - len(seats))
            ways = permutations(seats, len(bids))
            return np.max(
                [
                    sum(
                        (b[j] for b, j in zip(bids, way, strict=True) if j is not None),
                        np.zeros(count),
                    )
                    for way in ways
                ],
                0,
            )

        self.without = np.array([welfare(j) for j in range(goods)])
        self.without_both = np.array(
            [[welfare(j, k) - 1e9 * (j == k) for j in range(goods)] for k in range(goods)]
        )

    def surplus(self, values, bids):
        """Of a square market, in which the buyer always gets a good."""
        totals = bids[:, None] + self.without
        won, samples = totals.argmax(axis=0), np.arange(totals.shape[1])
        rest = (self.without_both[:, won, samples] + bids[:, None]).max(axis=0)
        price = totals[won, samples] - np.maximum(rest, self.without[won, samples])
        return (values[won] - price).mean()


def climbed(rivals, values, bids, steps):
    best = rivals.surplus(values, bids)
    for step in steps:
        for good in range(len(bids)):
            for way in (1, -1):
                while True:
                    trial = bids.copy()
                    trial[good] += way * step * (0.3 + 3 * bids[good])
                    trial -= trial.min()
                    if (score := rivals.surplus(values, trial)) <= best + 1e-7:
                        break
                    bids, best = trial, score
    return bids


def mean_regret(prior, strategies, buyer, types=64, samples=1 << 15):
    rough, fine, fresh = (
        Rivals(prior, strategies, buyer, count, seed)
        for seed, count in enumerate([samples // 16, samples, 4 * samples], 100)
    )
    gains = []
    for values in prior.sample(types, seed=99)[:, buyer]:
        usual = strategies[buyer](values[None])[0]
        afar = climbed(rough, values, (values - values.min()) / 3, [0.2, 0.1, 0.04])
        start = max(usual, afar, key=lambda bids: fine.surplus(values, bids))
        better = climbed(fine, values, start, [0.02, 0.007])
        gains.append(fresh.surplus(values, better) - fresh.surplus(values, usual))
    return float(np.mean(gains))
