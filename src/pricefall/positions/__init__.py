"""Position auctions: a bidder's value for a slot is their bid per click times its clicks."""

from pricefall.positions._auction import POSITION_RULES as POSITION_RULES
from pricefall.positions._auction import TRUTHFUL_RULES as TRUTHFUL_RULES
from pricefall.positions._auction import PositionOutcome, position_auction
from pricefall.positions._auction import PositionRule as PositionRule
from pricefall.positions._auction import read_ctrs as read_ctrs
from pricefall.positions._auction import read_factors as read_factors
from pricefall.positions._auction import read_offers as read_offers
from pricefall.positions._auction import sell as sell
from pricefall.positions._side_by_side import Bidders as Bidders
from pricefall.positions._side_by_side import side_by_side as side_by_side

__all__ = ["PositionOutcome", "position_auction"]
