"""A numerical Bayes-Nash equilibrium, and how far its revenue can be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pricefall._arguments import Progress, whole_number
from pricefall._model import read_floats
from pricefall._text import Block, Printable, TextTable, View
from pricefall.errors import LimitError
from pricefall.strategy import _pool_play, _rank_play
from pricefall.strategy._mechanisms import Mechanism, is_truthful, kinds_of, read_mechanism, vcg_of
from pricefall.strategy._priors import Prior, read_prior
from pricefall.strategy._ranks import ladder_of
from pricefall.strategy._regret import Regret, regret
from pricefall.strategy._simulation import Simulation, simulate_evenly, with_error
from pricefall.strategy._stakes import stakes_of
from pricefall.strategy._strategies import Settled, Strategy, truthful

MOST_BUYERS, MOST_GOODS, MOST_STEPS = 12, 5, 1_000_000
_REGRET_SHARE = 0.02  # Of the largest stake of a buyer.
_REVENUE_SHARE = 0.003  # Of the seller's stake.
_ROUNDING = 1e-9
_NEARLY = 4  # A result within so many tolerances is worth another stage.
_SAMPLES, _SAMPLES_TO_COMPARE = 100_000, 1 << 14


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Printable):
    """An approximate equilibrium, and what it earns.

    Attributes:
        strategies: For each buyer, a function from values to bids, both of shape (markets, goods).
            Where a value has a chance of its own, its bid may be drawn at random.
        regret: The estimated gain from deviating.
        tolerance: The mean regret that was aimed for.
        converged: Whether the revenue can be relied on: the regret is within its tolerance, and
            `revenue_error` within `revenue_tolerance`.
        simulation: Revenue and efficiency under these strategies. The intervals of the revenue, the
            profit and the surplus include `revenue_error`.
        vcg: The same under VCG with truthful bids, on the same markets.
        revenue_error: An estimate of how far the revenue is from that of an exact equilibrium.
        revenue_tolerance: 0.3% of the range of the values, for each good or click on sale.
    """

    strategies: tuple[Strategy, ...]
    regret: Regret
    tolerance: float
    converged: bool
    simulation: Simulation
    vcg: Simulation
    revenue_error: float = 0.0
    revenue_tolerance: float = 0.0

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT converged"
        return f"<Equilibrium, {state}: mean regret {self.regret.mean:.2g}>"

    def _blocks(self, view: View) -> Iterator[Block]:
        yield convergence(self)
        runs = {"These strategies": self.simulation, "VCG, truthful": self.vcg}
        yield TextTable(
            ("", "Revenue", "Efficiency"),
            [(name, str(r.revenue), str(r.efficiency)) for name, r in runs.items()],
        )


def convergence(found: Equilibrium) -> str:
    errors = (
        f"the estimated mean regret is {found.regret.mean:.2g}, against a tolerance of "
        f"{found.tolerance:.2g}, and the revenue may be off by {found.revenue_error:.2g}, against "
        f"{found.revenue_tolerance:.2g}"
    )
    if found.converged:
        return f"Converged: {errors}."
    return f"NOT CONVERGED: {errors}. Do not rely on this revenue; more steps may help."


def solve_equilibrium(
    prior: Prior,
    *,
    mechanism: str | Mechanism = "max",
    steps: int = 1200,
    tolerance: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Equilibrium:
    """Search for a Bayes-Nash equilibrium, mixed where it must be. Check `converged`.

    Buyers whose priors are the very same objects share a strategy. A market may have other
    equilibria, with other revenues. The other arguments are as for `simulate`.

    Args:
        prior: Independent values, for up to 12 buyers and 5 goods.
        steps: How long to play. Where that nearly suffices, play goes on for longer.
        tolerance: The mean regret that counts as converged. By default, a fiftieth of what
            competing is worth to a buyer: their surplus under VCG, less what bidding just the
            reserves would get them.

    >>> from scipy.stats import uniform
    >>> found = solve_equilibrium(Prior(uniform(10, 1), buyers=2))
    >>> found.converged, round(found.simulation.revenue.mean, 3)
    (True, 10.333)
    """
    rules = read_mechanism(mechanism)
    if tolerance is not None:
        tolerance = float(read_floats("tolerance", tolerance, (), least=0))
    play = Play(prior, rules, steps, seed, progress)
    if tolerance is None:
        tolerance = _REGRET_SHARE * play.stakes.of_buyers
    allowed = _REVENUE_SHARE * play.stakes.of_seller
    while True:
        strategies = play.stages[-1].strategies
        gains = regret(prior, strategies=strategies, mechanism=rules, seed=seed + 1)
        error = play.drift() + sum(gains.mean_by_buyer)
        converged = gains.mean <= tolerance and error <= allowed
        hopeful = gains.mean <= _NEARLY * tolerance and error <= _NEARLY * allowed
        if converged or not hopeful or not play.go_on():
            break
    run = with_error(simulate_evenly(prior, strategies, rules, _SAMPLES, seed + 1), error)
    vcg = simulate_evenly(prior, None, vcg_of(rules), _SAMPLES, seed + 1)
    return Equilibrium(strategies, gains, tolerance, converged, run, vcg, error, allowed)


class Play:
    """Plays the stages that are planned, by the method that suits the market.

    Attributes:
        stages: The buyers' strategies after each, ever sharper.
    """

    def __init__(
        self,
        prior: Prior,
        mechanism: Mechanism,
        steps: int,
        seed: int,
        progress: Progress | None = None,
    ) -> None:
        sampler, steps = read_prior(prior, True), whole_number("steps", steps, most=MOST_STEPS)
        if prior.shape[0] > MOST_BUYERS or prior.shape[1] > MOST_GOODS:
            raise LimitError(
                f"the solver takes at most {MOST_BUYERS} buyers and {MOST_GOODS} goods"
            )
        rng = np.random.default_rng(whole_number("seed", seed, 0))
        kinds = kinds_of(sampler, mechanism)
        self._prior, self._mechanism, self._seed = prior, mechanism, seed
        self.stakes = stakes_of(sampler, mechanism, kinds)

        def report(share: float) -> None:
            if progress is not None:
                progress(done := max(round(share * steps), 1), max(done, steps))

        self._next: Iterator[Settled]
        if is_truthful(mechanism):
            report(1)
            self._next = iter([Settled((truthful,) * prior.shape[0])])
            planned, self._gain = 1, np.inf
        elif (ladder := ladder_of(mechanism, prior.shape)) is not None:
            self._next = _rank_play.play_ranks(sampler, ladder, kinds, steps, rng, report)
            planned, self._gain = _rank_play.STAGES, _rank_play.GAIN
        else:
            stake = self.stakes.of_buyers
            self._next = _pool_play.play_pools(sampler, mechanism, kinds, stake, steps, rng, report)
            planned, self._gain = _pool_play.STAGES, _pool_play.GAIN
        self.stages = list(islice(self._next, planned))

    def go_on(self) -> bool:
        """Plays a stage more, unless there is none to spare."""
        self.stages += (more := list(islice(self._next, 1)))
        return bool(more)

    def drift(self) -> float:
        """How far the revenue may yet move, to judge by how it has over the last stages.

        Each stage cuts the bias by a third or more, so at most twice the last change is left. The
        change over two stages guards against a last one that is small by chance. Where
        play keeps swinging, the truth may lie at either end of the swing.
        """
        if len(self.stages) == 1:
            return 0.0
        first, second, last = (
            simulate_evenly(
                self._prior, each.strategies, self._mechanism, _SAMPLES_TO_COMPARE, self._seed + 2
            ).revenue.mean
            for each in self.stages[-3:]
        )
        left = max(2 * abs(last - second), 1.5 * abs(last - first) / (self._gain**2 - 1))
        return max(left, self.stages[-1].swing, _ROUNDING * self.stakes.of_seller)
