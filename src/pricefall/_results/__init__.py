"""A `Solution` as its users see it: the public classes, their rows and their paragraphs."""

from pricefall._results._assignment import Assignment, ends_as_outcomes, remarks_on
from pricefall._results._assignment_layout import assignment_caveat
from pricefall._results._changes import Change, Since
from pricefall._results._claims import USUAL_PRICES, Claim, claim_of, frame_of, rule_for
from pricefall._results._layout import bounded, caveat, is_endless
from pricefall._results._outcome import (
    Outcome,
    PriceRange,
    basis_of,
    change_cost_of,
    changes_text,
    is_kept,
    own_ties,
    since,
    solution_of,
)
from pricefall._results._ruled import RuleCost, RuledAssignment, Solvers, counting_limits, gain_of
from pricefall._results._shortage import Shortage, shortage_text, unmet_minimum, why_left_out
