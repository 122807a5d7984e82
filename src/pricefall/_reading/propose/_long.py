"""The buyer, good, value and terms among the columns of a table with a row per bid.

Options come first, then headings, then cells. Markets and logs are judged alike, except that a
log's rows are compared within each auction.
"""

import re
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from pricefall._reading.build import duplicate_answers, marks_in
from pricefall._reading.formats import Table
from pricefall._reading.propose._draft import Draft
from pricefall._reading.propose._goal import judge_goal, judge_zeros, refuse_words
from pricefall._reading.propose._lines import COUNTED_IN, is_total_for, totals_of
from pricefall._reading.propose._owners import judge_counts, term_of_column
from pricefall._reading.propose._patterns import are_ones, are_ranks, are_whole, codes_of, count_up
from pricefall._reading.propose._rivals import find_good, refuse_auctions
from pricefall._reading.propose._terms import are_swapped, listed_in
from pricefall._reading.propose._totals import drop_total_bids
from pricefall._reading.propose._vocabulary import (
    BUDGETS_ARE_FOR,
    hint,
    names_cost,
    names_id,
    names_price,
    names_rank,
    names_seller,
    role_named,
    says,
    side_abbreviated,
    side_assigned,
    term_named,
    words_of,
)
from pricefall._reading.schema import (
    AUCTION_TERMS,
    FACTORS,
    SIDES,
    Reading,
    Schema,
    answer,
    point_to_assign,
)
from pricefall.errors import FileError

_OCCASIONS = r"(auction|impression|imp|request|query|sale) ?(id|no|number|key)|auction|request|sale"
_FORBIDDING = r"conflicts?|conflicted|coi|forbidden|excluded?|unavailable|blocked|veto"


def propose_long(table: Table, reading: Reading) -> Schema:
    draft = Draft(table.without_repeated_headers(reading), reading)
    find_roles(draft)
    _judge_keys(draft)
    _judge_spare_columns(draft)
    drop_total_bids(draft)
    heading = draft.headings[draft.of("value")[0]]
    if names_seller(draft.headings[buyer := draft.of("buyer")[0]]):
        point_to_assign(reading, f"a column is headed {table.called(buyer)}")
    judge_goal(reading, [heading], draft.floats(draft.of("value")[0]))
    judge_zeros(reading, draft.floats(draft.of("value")[0])[:, None])
    judge_counts(draft)
    return draft.schema("long", ranked=reading.goal == "min" and names_rank(heading))


def find_roles(draft: Draft) -> list[int]:
    """Returns the columns that had to be ruled out as the good, where no heading named one."""
    reading = draft.reading
    terms = AUCTION_TERMS if draft.keys else reading.terms
    draft.obey(*SIDES, "value", "forbid", *terms, *FACTORS, "scale")
    _by_headings(draft)
    _join_auctions(draft)
    held = _hold_counts(draft)
    _refuse_count_of_goods(draft)
    absent = [role for role in (*SIDES, "value") if not draft.of(role)]
    if reading.said.layout == "long" and len(absent) == len(draft.free()):
        for role, column in zip(absent, draft.free(), strict=True):
            draft.give(column, role, "--layout long takes the columns in order")
    if not draft.of("buyer"):
        _find_buyer(draft)
    if not draft.of("value"):
        _find_value(draft)
    rivals = [] if draft.of("good") else find_good(draft)
    _follow_second_files(draft)
    for column in held:
        if is_total_for(draft, draft.of("value")[0], column):
            draft.skip([column], COUNTED_IN)
        elif draft.of(term := term_of_column(draft, column)):
            raise draft.which(term, [*draft.of(term), column])
        else:
            draft.give(column, term, "its heading says so")
    refuse_auctions(draft)
    reading.mark_rows([0], "bid", "each row is one")
    return rivals


def _which(draft: Draft, role: str, columns: Sequence[int]) -> FileError:
    if role == "value":  # A line's total is the likeliest.
        columns = list(
            dict.fromkeys([*(x for k in columns for x in totals_of(draft, k)), *columns])
        )
    if draft.keys or draft.reading.said.layout or not columns:
        return draft.which(role, columns)
    return draft.which(role, columns, answer("for a buyer to a row", layout="matrix"))


def _by_headings(draft: Draft) -> None:
    reading, headings = draft.reading, draft.headings
    paced = reading.job == "pace"
    terms = () if reading.assigning else AUCTION_TERMS[: 2 if paced else 3]
    factors = FACTORS if reading.job == "what-if" else ()
    # Each role, and what a reading of its heading gives; the surest first.
    wanted: list[tuple[str, object, Callable[[str], object]]] = [
        *((name, name, role_named) for name in (*factors, *SIDES, "value", *terms)),
        ("value", "amount", role_named),
        *((side, side, hint) for side in SIDES),
        *[("budget", "budget", hint)] * paced,
    ]
    if reading.assigning:
        wanted += [(side, side, side_assigned) for side in SIDES]
        wanted.insert(0 if reading.goal == "min" else len(wanted), ("value", True, names_cost))
    for name, meaning, read in wanted:
        found = [k for k in draft.free() if read(headings[k]) == meaning and not _counts(draft, k)]
        if read is side_assigned:
            found = [k for k in found if draft.words(k) or not draft.rows]
        if draft.of(name) or not found:
            continue
        if read is names_cost:
            found = sorted({*found, *(k for k in draft.free("number") if names_price(headings[k]))})
        found = _finest(draft, found) if name in SIDES else found
        if len(found) > 1:
            raise _which(draft, name, found)
        draft.give(found[0], name, "its heading says so")


def _join_auctions(draft: Draft) -> None:
    """With budgets, a log is one market, in which each auction's goods are goods of their own."""
    if draft.reading.job == "pace" and not draft.reading.said.good_column:
        for column in draft.free():
            words = " ".join(words_of(draft.headings[column]))
            if re.fullmatch(_OCCASIONS, words) and draft.could_be_labels(column):
                draft.give(column, "good", "each auction's goods are goods of their own")


def _finest(draft: Draft, columns: list[int]) -> list[int]:
    """An id and a name stand for one thing, and the id tells namesakes apart."""
    if len(columns) == 1:
        return columns
    best = max(columns, key=lambda k: (draft.distinct(k), draft.kind(k) == "text"))
    alike = draft.repeats(best) and all(draft.follows(k, best) for k in columns)
    return [best] if alike and not draft.keys else columns


def _counts(draft: Draft, column: int) -> bool:
    """Whether it is headed like "Slots", and gives each auction one small number."""
    if hint(draft.headings[column]) != "count" or draft.kind(column) != "number":
        return False
    floats = draft.floats(column)
    return (
        draft.distinct(column) == draft.distinct() and are_whole(floats) and 1 < floats.max() <= 1e4
    )


def _hold_counts(draft: Draft) -> list[int]:
    """Sets aside the columns headed like a term whose side only the cells can tell."""
    reading, headings = draft.reading, draft.headings
    held = [
        k
        for k in draft.free()
        if ((reading.assigning and not draft.keys) or hint(headings[k]) == "quantity")
        and any(term_named(headings[k], side, reading, headings) for side in SIDES)
        and draft.kind(k) == "number"
    ]
    if not reading.assigning:  # Ones change nothing, but a log may have other numbers later.
        ones = [k for k in held if are_ones(draft.floats(k))]
        held = [k for k in held if k not in ones]
        if draft.keys and not held and not draft.of("quantity") and draft.of("value"):
            held = ones[:1]
    for column in held:
        draft.give(column, "?", "this is not settled yet")
    return held


def _refuse_count_of_goods(draft: Draft) -> None:
    """A number of units changes who wins, so it is never left out unasked."""
    for column in () if draft.of("supply") or draft.of("good") else draft.free():
        if _counts(draft, column):
            raise draft.reading.question(
                f"{draft.table.called(column)} could be a number of goods",
                draft.as_role(column, "supply", "if it gives the copies on sale"),
                draft.as_role(column, "good", "if it names the good"),
                draft.ignoring(column),
            )


def _find_buyer(draft: Draft) -> None:
    able = [k for k in draft.telling() if draft.could_be_labels(k)]
    words = [k for k in able if draft.kind(k) == "text"]
    named = [k for k in words if role_named(draft.headings[k]) == "index"]
    sides = 1 if draft.of("good") else 2
    if not draft.of("value") and (len(able) > sides or draft.keys):
        able = words if len(words) >= sides or (draft.keys and words) else able[:-1]
    able = named or able
    if len(draft.telling()) == 1 or not draft.rows:
        able = draft.telling()[:1]
    if len(able) > sides:
        able = _making_pairs(draft, able, sides) or _finest(draft, able)
    if not 0 < len(able) <= sides or (draft.keys and len(able) > 1):
        able.sort(
            key=lambda k: (not draft.holds_addresses(k), k not in words, not draft.repeats(k))
        )
        raise _which(draft, "buyer", able)
    if len(able) == 2 and draft.reading.said.lopsided and not listed_in(draft.reading, "good"):
        _judge_sides(draft, *able)
    draft.give(able[0], "buyer", "it is the first column that could hold their labels")


def _judge_sides(draft: Draft, first: int, second: int) -> None:
    addressed = draft.holds_addresses(second) and not draft.holds_addresses(first)
    one, other = (side_abbreviated(draft.headings[k]) for k in (first, second))
    if addressed or (one != other and (one == "good" or other == "buyer")):
        draft.reading.doubt(
            "",
            f"{draft.table.called(second)} looks like the buyers, but was read as the goods",
            draft.as_role(second, "buyer", "if they are the buyers"),
            draft.as_role(first, "buyer", "if they are the goods"),
        )


def _follow_second_files(draft: Draft) -> None:
    """Their labels show which side is which, better than any heading."""
    said, columns = draft.reading.said, [*draft.of("buyer"), *draft.of("good")]
    free = len(columns) == 2 and not (said.buyer_column or said.good_column or draft.keys)
    if free and are_swapped(draft.reading, *map(draft.words, columns)):
        for column, side in zip(columns[::-1], SIDES, strict=True):
            draft.give(column, side, "a second file lists its labels so")


def _making_pairs(draft: Draft, able: list[int], sides: int) -> list[int]:
    """The only columns that repeat, and yet tell every bid apart; if there are such."""
    found = [
        list(some)
        for some in combinations(filter(draft.repeats, able[:12]), sides)
        if draft.distinct(*some, *draft.of("good")) == draft.rows
    ]
    return found[0] if len(found) == 1 else []


def _find_value(draft: Draft) -> None:
    reading, headings, free = draft.reading, draft.headings, draft.telling()
    able = [k for k in free if draft.kind(k) == "number"] or draft.free("empty")
    able = [k for k in able if k in free and hint(headings[k]) != "id"]
    able = [k for k in able if hint(headings[k]) != "time"] or able[
        : reading.assigning and len(able)
    ]
    if len(able) == 2 and not draft.of("good") and not draft.keys:
        words = any(draft.kind(k) == "text" for k in free)
        able = able if words or not draft.could_be_labels(able[0]) else able[1:]
    priced = [k for k in able if says(headings[k], "price|cost")]
    able = priced if reading.goal == "min" and len(priced) == 1 else able
    if not able and reading.assigning:
        refuse_words(draft, [k for k in free if draft.kind(k) == "text"], shared=False)
    if len(able) != 1:  # Ids count up, or are small and whole.
        floats = {k: draft.floats(k) for k in able}
        able.sort(key=lambda k: (count_up(floats[k]), are_whole(floats[k]), -np.nansum(floats[k])))
        raise _which(
            draft, "value", sorted(able, key=lambda k: not says(headings[k], "price|cost"))
        )
    (column,), groups = able, [draft.of(side) for side in SIDES if draft.of(side)]
    ranked = hint(headings[column]) == "rank" or (
        draft.rows > 2 * (not draft.keys)
        and any(
            are_ranks(draft.floats(column), codes_of(draft.auctions, *map(draft.codes, within)))
            for within in ([], *groups)
        )
    )
    if ranked and not reading.assigning:
        raise reading.question(
            f"no column is headed like a value, and {draft.table.called(column)} looks like ranks "
            "or a numbering",
            draft.as_role(column, "value", "if it does hold the bids"),
            otherwise="the file to pricefall assign if 1 is the best",
        )
    if names_cost(headings[column]):
        point_to_assign(reading, f"a column is headed {draft.table.called(column)}")
    draft.give(column, "value", "it is the only column of amounts")


def _judge_keys(draft: Draft) -> None:
    """Pairs that repeat may be namesakes, or goods that it takes two columns to name."""
    said, table = draft.reading.said, draft.table
    buyers, goods = map(draft.of, SIDES)
    if not goods and draft.reading.assigning and 4 * draft.distinct(*buyers) < draft.rows:
        _judge_one_good(draft)
    if said.duplicates or not draft.free() or not draft.repeats(*buyers, *goods):
        return
    for column in draft.free("text", "number")[:50]:
        # In a log of one's own bids, each row may be an auction.
        occasion = draft.reading.job == "pace" and re.search("(?i)id$", draft.headings[column])
        many = 2 * draft.distinct(column) > draft.rows + 1 and not occasion
        if many or not draft.could_be_labels(column):
            continue
        if draft.repeats(*buyers, *goods, column):
            continue
        if not (said.buyer_column or occasion) and all(draft.follows(k, column) for k in buyers):
            draft.skip(buyers, f"{table.called(column)} tells namesakes apart")
            return draft.give(column, "buyer", "it tells namesakes apart")
        parts = [column] if said.good_column else [*goods, column]
        raise draft.reading.question(
            f"some pairs repeat, but never with the same {table.called(column)}",
            answer("if it is part of the good's name", good_column=[*map(table.argument, parts)]),
            *duplicate_answers(draft.reading),
        )
    return None


def _judge_one_good(draft: Draft) -> None:
    """So many rows for each buyer are hardly all about one job."""
    able = [k for k in draft.free() if draft.could_be_labels(k) and draft.kind(k) == "text"]
    able = [k for k in able if not draft.follows(k, *draft.of("buyer"))]
    if options := [draft.as_role(k, "good", "if it is part of the good's name") for k in able[:6]]:
        text = "no column was found to name the goods, so all the rows are bids on one"
        draft.reading.doubt("goods", text, *options, decisive=True)


def _judge_spare_columns(draft: Draft) -> None:
    """One that limits the buyers, or marks some pairs, would change the result."""
    reading, value = draft.reading, draft.of("value")[0]
    totals = [] if draft.of("supply") or draft.of("quantity") else totals_of(draft, value)
    for column in draft.free()[:50]:
        heading, called = draft.headings[column], draft.table.called(column)
        if column in totals:
            text = (
                f"{draft.table.called(value)} is for one unit, and its total, {called}, is not used"
            )
            adding = draft.as_role(column, "value", "to add up the totals")
            reading.doubt("", text, adding, draft.ignoring(column))
        elif says(heading, _FORBIDDING) or any(
            says(x, f"^({_FORBIDDING})$") for x in draft.words(column)
        ):
            marked = marks_in(draft.sample.column(column))
            if marked.any() and (
                reading.said.unlisted is not None or np.isfinite(draft.floats(value)[marked]).any()
            ):
                forbidding = draft.as_role(column, "forbid", "if those pairs are not allowed")
                reading.doubt("", f"{called} marks some pairs", forbidding, draft.ignoring(column))
        elif hint(heading) == "budget" and draft.kind(column) == "number":
            text = f"{called} is not used: {BUDGETS_ARE_FOR}"
            reading.doubt("", text, draft.ignoring(column))
        elif _could_be_cost(draft, column):
            costing = draft.as_role(column, "value", "if it holds the costs")
            text = f"{draft.table.called(value)} was read as the cost, and {called} is not used"
            reading.doubt("", text, costing, draft.ignoring(column))
        elif _could_complete_good(draft, column):
            parts = [column] if reading.said.good_column else sorted([*draft.of("good"), column])
            joined = answer(
                "if it is part of the good's name",
                good_column=list(map(draft.table.argument, parts)),
            )
            reading.doubt(
                "",
                f"{called} varies among a good's rows, but is not used",
                joined,
                draft.ignoring(column),
            )


def _could_be_cost(draft: Draft, column: int) -> bool:
    value, said = draft.of("value")[0], draft.reading.said
    priced = [says(draft.headings[k], "price|cost|quote|bid") for k in (column, value)]
    free = said.value_column is None and draft.reading.goal == "min"
    return (
        free
        and priced == [True, False]
        and draft.kind(column) == "number"
        and not names_id(draft.headings[column])
    )


def _could_complete_good(draft: Draft, column: int) -> bool:
    """It stands next to the good and before the value, and neither side has one label in it."""
    buyers, goods = map(draft.of, SIDES)
    near = column < draft.of("value")[0] and any(abs(column - k) == 1 for k in goods)
    if not (near and draft.could_be_labels(column) and draft.reading.assigning):
        return False
    own = not draft.follows(column, *buyers) and not draft.follows(column, *goods)
    return own and 2 * draft.distinct(column) <= draft.rows
