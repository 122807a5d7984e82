"""Product-mix auctions, and how any auction among substitutes matches demand with supply."""

from pricefall.mix._book import Book as Book
from pricefall.mix._choices import Allotment as Allotment
from pricefall.mix._choices import BestBundles as BestBundles
from pricefall.mix._choices import choice_among as choice_among
from pricefall.mix._clear import product_mix
from pricefall.mix._lists import Bid as Bid
from pricefall.mix._lists import BidLists
from pricefall.mix._lists import Supply as Supply
from pricefall.mix._lists import read_mix as read_mix
from pricefall.mix._outcome import MIX_CAVEAT as MIX_CAVEAT
from pricefall.mix._outcome import Curves as Curves
from pricefall.mix._outcome import MixOutcome
from pricefall.mix._outcome import curves_of as curves_of
from pricefall.mix._outcome import origin_of_mix as origin_of_mix
from pricefall.mix._outcome import supply_of_mix as supply_of_mix
from pricefall.mix._outcome import trades_of as trades_of
from pricefall.mix._record import Mix as Mix
from pricefall.mix._split import claim_by_bid as claim_by_bid
from pricefall.mix._validity import refuse_invalid as refuse_invalid

__all__ = ["BidLists", "MixOutcome", "product_mix"]
