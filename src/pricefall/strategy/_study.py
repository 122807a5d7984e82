"""Several mechanisms and strategies on one prior: what a scenario file describes."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pricefall._text import Block, Printable, Table, counted, inert
from pricefall.errors import MarketError
from pricefall.strategy import _mechanisms
from pricefall.strategy._mechanisms import Mechanism, Positions, Strategy
from pricefall.strategy._position_equilibrium import position_equilibrium
from pricefall.strategy._priors import Prior
from pricefall.strategy._regret import Regret, regret
from pricefall.strategy._simulation import Progress, Simulation, simulate
from pricefall.strategy._solver import solve_equilibrium


@dataclass(frozen=True)
class Case:
    """`shares` holds the part of their values that each buyer bids, or is None for equilibrium."""

    name: str
    mechanism: Mechanism
    shares: tuple[float, ...] | None
    regret: bool
    steps: int


@dataclass(frozen=True)
class Scenario:
    prior: Prior
    cases: tuple[Case, ...]
    samples: int
    seed: int


@dataclass(frozen=True)
class Finding:
    name: str
    strategies: tuple[Strategy, ...]
    simulation: Simulation
    regret: Regret | None
    converged: bool | None
    note: str


@dataclass(frozen=True)
class Study(Printable):
    scenario: Scenario
    findings: tuple[Finding, ...]

    def to_dict(self) -> dict[str, Any]:
        first = self.findings[0].simulation
        runs = [
            {
                "name": each.name,
                **each.simulation.to_dict(),
                "revenue_over_first": vars(each.simulation.revenue_over(first)),
                "regret": each.regret and each.regret.to_dict(),
                "converged": each.converged,
                "note": each.note,
            }
            for each in self.findings
        ]
        return {"seed": self.scenario.seed, "runs": runs}

    def _blocks(self, most: int | None = None, how: str = "") -> Iterator[Block]:
        markets = counted(self.scenario.samples, "market")
        yield f"Means over the same {markets}, with 95% confidence intervals"
        rows = []
        for each in self.findings:
            run, gain = each.simulation, "" if each.regret is None else f"{each.regret.mean:.2g}"
            rows.append(
                (each.name, str(run.revenue), str(run.surplus), f"{run.efficiency.mean:.2%}", gain)
            )
        yield Table(
            ("Run", "Revenue", "Buyers' surplus", "Efficiency", "Mean regret (estimate)"), rows
        )
        yield from (f"{inert(each.name)}: {each.note}" for each in self.findings if each.note)


def run_study(scenario: Scenario, client: Any, progress: Callable[[str], Progress]) -> Study:
    return Study(scenario, tuple(_run(scenario, case, client, progress) for case in scenario.cases))


def _run(
    scenario: Scenario, case: Case, client: Any, progress: Callable[[str], Progress]
) -> Finding:
    prior, mechanism, buyers = scenario.prior, case.mechanism, scenario.prior.shape[0]
    gains, converged, note = None, None, ""
    strategies: tuple[Strategy, ...] = (_mechanisms.truthful,) * buyers
    if case.shares is not None:
        scaled = {share: partial(np.multiply, share) for share in case.shares if share != 1}
        strategies = tuple(scaled.get(share, _mechanisms.truthful) for share in case.shares)
    elif (known := _known_equilibrium(prior, mechanism)) is not None:
        strategies = (known,) * buyers
    else:
        bar = progress(f"{case.name}: equilibrium")
        found = solve_equilibrium(
            prior, mechanism=mechanism, steps=case.steps, seed=scenario.seed, progress=bar
        )
        strategies, gains, converged, note = (
            found.strategies,
            found.regret,
            found.converged,
            found._verdict(),
        )
    options: dict[str, Any] = {
        "strategies": strategies,
        "mechanism": mechanism,
        "seed": scenario.seed,
    }
    if case.regret and gains is None:
        gains = regret(prior, progress=progress(f"{case.name}: regret"), **options)
    simulation = simulate(
        prior, samples=scenario.samples, client=client, progress=progress(case.name), **options
    )
    return Finding(case.name, strategies, simulation, gains, converged, note or simulation.note)


def _known_equilibrium(prior: Prior, mechanism: Mechanism) -> Strategy | None:
    if _mechanisms.is_truthful(mechanism):
        return _mechanisms.truthful
    if not isinstance(mechanism, Positions) or mechanism.mechanism != "max" or mechanism.reserve:
        return None
    if _mechanisms.is_anonymous(mechanism) and all(
        prior._alike(0, i) for i in range(prior.shape[0])
    ):
        with suppress(MarketError), warnings.catch_warnings(action="ignore"):
            solution = position_equilibrium(mechanism.ctrs, prior.shape[0], prior._entries[0][0])
            return solution.bid if solution.increasing else None
    return None
