"""What a seller earns once bidders shade their bids: simulation, regret and equilibria."""

from pricefall.strategy._mechanisms import Clearing, Positions
from pricefall.strategy._position_equilibrium import PositionEquilibrium, position_equilibrium
from pricefall.strategy._priors import Mixture, Prior
from pricefall.strategy._regret import Regret, regret
from pricefall.strategy._simulation import Estimate, Simulation, simulate
from pricefall.strategy._solver import Equilibrium, solve_equilibrium

__all__ = [
    "Clearing",
    "Equilibrium",
    "Estimate",
    "Mixture",
    "PositionEquilibrium",
    "Positions",
    "Prior",
    "Regret",
    "Simulation",
    "position_equilibrium",
    "regret",
    "simulate",
    "solve_equilibrium",
]
