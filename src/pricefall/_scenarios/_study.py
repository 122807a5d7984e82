"""Several mechanisms and strategies on one prior: what a scenario file describes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pricefall._arguments import Progress
from pricefall._model import Array
from pricefall._text import Block, Json, Printable, TextTable, View, counted, inert
from pricefall.strategy import (
    Clearing,
    Positions,
    Prior,
    Regret,
    Simulation,
    Strategy,
    best_reserve,
    convergence,
    known_equilibrium,
    regret,
    shown,
    simulate,
    solve_equilibrium,
    truthful,
    with_error,
)

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class Case:
    """`shares` holds the part of their values that each buyer bids, or is None for equilibrium.
    If `seeking`, the mechanism is to have its best reserve."""

    name: str
    mechanism: Clearing | Positions
    shares: tuple[float, ...] | None
    regret: bool
    steps: int
    seeking: bool


@dataclass(frozen=True)
class Scenario:
    prior: Prior
    cases: tuple[Case, ...]
    samples: int
    seed: int


@dataclass(frozen=True)
class Finding:
    name: str
    reserve: Array
    strategies: tuple[Strategy, ...]
    simulation: Simulation
    regret: Regret | None
    converged: bool | None
    note: str


@dataclass(frozen=True)
class Study(Printable):
    scenario: Scenario
    findings: tuple[Finding, ...]

    def to_dict(self) -> Json:
        first = self.findings[0].simulation
        runs = [
            {
                "name": each.name,
                "reserve": np.broadcast_to(each.reserve, self.scenario.prior.shape[1:]).tolist(),
                **each.simulation.to_dict(),
                "revenue_over_first": vars(each.simulation.revenue_over(first)),
                "regret": each.regret and each.regret.to_dict(),
                "converged": each.converged,
                "note": each.note,
            }
            for each in self.findings
        ]
        return {"seed": self.scenario.seed, "runs": runs}

    def _blocks(self, view: View) -> Iterator[Block]:
        markets = counted(self.scenario.samples, "market")
        yield f"Means over the same {markets}, with 95% confidence intervals"
        costly = any(each.simulation.profit != each.simulation.revenue for each in self.findings)
        rows = []
        for each in self.findings:
            run, gain = each.simulation, "" if each.regret is None else f"{each.regret.mean:.2g}"
            amounts = run.revenue, *[run.profit] * costly, run.surplus
            rows.append((each.name, *map(str, amounts), f"{run.efficiency.mean:.2%}", gain))
        money = "Revenue", *["Profit"] * costly, "Buyers' surplus"
        yield TextTable(("Run", *money, "Efficiency", "Mean regret (estimate)"), rows)
        yield from (f"{inert(each.name)}: {each.note}" for each in self.findings if each.note)


def run_study(
    scenario: Scenario, client: "Client | None", progress: Callable[[str], Progress]
) -> Study:
    return Study(scenario, tuple(_run(scenario, case, client, progress) for case in scenario.cases))


def _run(
    scenario: Scenario, case: Case, client: "Client | None", progress: Callable[[str], Progress]
) -> Finding:
    prior, mechanism, buyers = scenario.prior, case.mechanism, scenario.prior.shape[0]
    steps, seed, found, notes = case.steps, scenario.seed, None, []
    strategies: tuple[Strategy, ...] = (truthful,) * buyers
    if case.shares is not None:
        scaled = {share: partial(np.multiply, share) for share in case.shares if share != 1}
        strategies = tuple(scaled.get(share, truthful) for share in case.shares)
    elif case.seeking:
        report = progress(f"{case.name}: reserve")
        best = best_reserve(prior, mechanism=mechanism, steps=steps, seed=seed, progress=report)
        mechanism, found = best.mechanism, best.equilibrium
        notes.append(f"The best reserve found is {shown(best.reserve)}.")
    elif (known := known_equilibrium(prior, mechanism)) is not None:
        strategies = (known,) * buyers
    else:
        report = progress(f"{case.name}: equilibrium")
        found = solve_equilibrium(
            prior, mechanism=mechanism, steps=steps, seed=seed, progress=report
        )
    strategies, gains = (found.strategies, found.regret) if found else (strategies, None)
    if case.regret and gains is None:
        report = progress(f"{case.name}: regret")
        gains = regret(
            prior, strategies=strategies, mechanism=mechanism, seed=seed, progress=report
        )
    run = simulate(
        prior,
        strategies=strategies,
        mechanism=mechanism,
        samples=scenario.samples,
        seed=seed,
        client=client,
        progress=progress(case.name),
    )
    if found is not None:
        run = with_error(run, found.revenue_error)
        notes.append(convergence(found))
    converged, note = None if found is None else found.converged, " ".join(notes) or run.note
    reserve = np.asarray(mechanism.reserve)
    return Finding(case.name, reserve, strategies, run, gains, converged, note)
