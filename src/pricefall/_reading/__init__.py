"""From bytes to cells, to a Schema with its doubts, and on to the model.

`reading.question` stops with a doubt. `reading.doubt` only warns, and must be used for any file
that a release read. A pattern such as a sum or a ranking raises a doubt if its chance among
ordinary amounts is under about 1 in 10,000, and is acted on unasked at 1 in 10^12. A telling label
or place lowers the first bar.
"""

from pricefall._reading._attempt import all_doubts, heeding, refuse_unheeded, takes_options, tell
from pricefall._reading._budgets import read_budgeted
from pricefall._reading._facts import sheets_in, table_beside, table_of_source
from pricefall._reading._frames import read_budgeted_frame, read_frame
from pricefall._reading._inspection import Inspection
from pricefall._reading._market import read_problem_from
from pricefall._reading._notes import describe
from pricefall._reading._origin import origin_of
from pricefall._reading._outcomes import OtherCommand, OutcomeFile, Traders
from pricefall._reading._problem_file import SETTINGS, job_in, opened, settings_in
from pricefall._reading._problem_text import problem_text
from pricefall._reading._rents import common_sum, read_household, read_rent
from pricefall._reading._terms import read_bidders, read_lists
from pricefall._reading.build import (
    ONE_GOOD,
    RESERVE_CAUSE,
    RESERVE_PATTERN,
    TOTAL_PATTERN,
    agreed_amounts,
    kept_bids,
    special_names,
)
from pricefall._reading.formats import (
    NESTED,
    TEXT,
    ZIP,
    Arrays,
    Column,
    Document,
    Grid,
    Table,
    amounts_of,
    arrow_grid,
    as_arrow,
    as_table,
    block_text,
    blocks_of_rows,
    by_label,
    bytes_of,
    chosen,
    codes_in,
    codes_within,
    complaint,
    counted_index,
    damaged,
    frame_grid,
    gathered,
    grouped,
    hashes_of,
    is_binary,
    is_json,
    is_parquet,
    is_text,
    lengths_of,
    load,
    load_bytes,
    load_json,
    members_of,
    named_grid,
    named_like,
    numbers_in,
    open_parquet,
    packing_of,
    parse_amounts,
    peeked,
    read_bytes,
    read_delimited,
    reporting,
    split_block,
    streamed_text,
    text_column,
    to_utf8,
    unpacked,
)
from pricefall._reading.propose import (
    SAMPLE_ROWS,
    TOTAL_CAUSE,
    Draft,
    are_ones,
    find_roles,
    find_table,
    headed_table,
    heads_bids,
    hint,
    is_number,
    recheck_good,
    role_named,
    says,
    term_named,
    without_footers,
)
from pricefall._reading.schema import (
    AUCTION_TERMS,
    FACTORS,
    FOR_COSTS,
    FOR_RULES,
    OPTIONS,
    SIDE_OF,
    SIDES,
    TAKEN_BY,
    Answer,
    Doubt,
    DoubtError,
    Findings,
    Line,
    Mark,
    Name,
    Names,
    Options,
    Reading,
    Saved,
    choices_of,
    flag_of,
    is_mapping,
    is_repeated,
    listed,
)
