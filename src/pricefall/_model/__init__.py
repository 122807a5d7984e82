"""The model: the records of a validated market (`Problem`) and of its `Solution`."""

from pricefall._model._accepted import (
    GOALS,
    RULES,
    Amount,
    Amounts,
    BidTable,
    Counts,
    Floats,
    Goal,
    Matrix,
    OpenAmounts,
    Pairs,
    Row,
    Rule,
    Stack,
)
from pricefall._model._bids import SparseBids, distinct, sorted_keys, with_stored
from pricefall._model._bounds import (
    is_no_limit,
    only_for_welfare,
    refuse_infinite,
    with_bounds,
    with_terms,
)
from pricefall._model._budgets import Budgeted, real, refuse_extreme, with_budgets
from pricefall._model._constraint import Constraint, allowed, with_rules
from pricefall._model._counts import (
    MOST_LOTS,
    counted_alike,
    signed_lots,
    with_counts,
    within_reach,
)
from pricefall._model._labels import (
    Labels,
    find_label,
    name_pair,
    name_position,
    positions_of,
    read_labels,
    read_pairs,
    unknown_label,
)
from pricefall._model._money import (
    FLOAT,
    INT64_MAX,
    INTEGER,
    NO_BID,
    Array,
    Indices,
    Mask,
    Namer,
    Number,
    Unit,
    added_up,
    as_floats,
    as_written,
    billed,
    convert,
    exact_places,
    exactly,
    from_cells,
    frozen,
    infinite,
    magnitude,
    missing,
    narrowed,
    objects,
    present,
    total,
    unbounded,
    unit_of,
    whole_units,
    widened,
)
from pricefall._model._origin import Background, Origin
from pricefall._model._pairwise import FARTHEST, Pairwise, coordinate_fault, problem_in
from pricefall._model._points import EARTH, METRICS, MOST_STORED, Metric, PointBids
from pricefall._model._previous import Previous, previous_in, read_previous
from pricefall._model._problem import SINGLE_UNITS, VALUE_WORDS, Bounds, Problem, Words
from pricefall._model._ranks import holds_ranks, ordinal
from pricefall._model._rules import (
    NO_PAIRS,
    TIME_LIMIT,
    Duals,
    Groups,
    Kept,
    Objective,
    Proof,
    Rules,
    Tally,
    bound_of,
)
from pricefall._model._solution import (
    NO_PRICES,
    TRADE_FIELDS,
    Solution,
    Trade,
    mirrored_rule,
    trade_fields,
)
from pricefall._model._sphere import FLAT_EARTH, degrees_in
from pricefall._model._terms import (
    beside,
    listed_by_label,
    per_trader,
    read_amount,
    read_amounts,
    read_counts,
    read_floats,
    require_finite,
)
from pricefall._model._traders import with_traders
from pricefall._model._values import MOST_TRADERS, cells_of, is_sparse, read_nested, read_values
from pricefall._model._wording import tally_text
