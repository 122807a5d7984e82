"""Whether a table has a row for each bid, or is a matrix."""

from collections.abc import Sequence
from itertools import combinations

from pricefall._reading.formats import NESTED, Grid, Table, folded
from pricefall._reading.propose._draft import Draft
from pricefall._reading.propose._framing import first_meant_as_number
from pricefall._reading.propose._margins import Heads, headed_table
from pricefall._reading.propose._measures import measured
from pricefall._reading.propose._patterns import CERTAIN, UNLIKELY, count_up, keys_chance
from pricefall._reading.propose._vocabulary import (
    hint,
    in_series,
    names_bids,
    names_cost,
    names_id,
    names_pairs,
    names_value,
    role_named,
    says,
    side_assigned,
    side_named,
    words_of,
)
from pricefall._reading.schema import SIDES, DoubtError, Name, Options, Reading, answer

WIDEST = 200  # A wider table with no telling headings is a matrix.


def heads_bids(reading: Reading, more: Sequence[Name] = ()) -> Heads:
    """Knows the header of a table with a row per bid, by its words or by those in the options."""
    names = [name for role in (*SIDES, "value") for name in reading.said.columns(role)]
    named = {str(name).strip().casefold() for name in (*names, *more) if not str(name).isdecimal()}

    def heads(cells: list[str]) -> bool:
        flagged = len(cells) > 2 and any(cell.casefold() in named for cell in cells)
        return reading.said.layout != "matrix" and (
            flagged or names_bids(cells) or (reading.assigning and names_pairs(cells))
        )

    return heads


def long_table(grid: Grid, reading: Reading) -> Table | None:
    """None for a matrix."""
    said, top = reading.said, grid[:, :WIDEST].row(0)
    if said.layout not in (None, "long") or (not pair_is_named(said) and measured(reading)):
        return None
    if said.layout or pair_is_named(said) or (said.buyer_column and not _is_wide(grid, reading)):
        return headed_table(grid, reading, heads_bids(reading)(top) or None)
    if grid.shape[1] < 3:
        repeats = grid.shape[1] == 2 and said.duplicates and grid[1:, :].column(0).kind() == "text"
        return headed_table(grid, reading) if repeats else None
    if said.header is not False and (
        _headed_as_bids(top, grid) or (reading.assigning and names_pairs(top))
    ):
        return headed_table(grid, reading, True)
    if (
        grid.shape[1] > WIDEST
        or said.buyer_column
        or (said.labels is not None and not grid.store.named)
    ):
        return None
    trial = reading.aside()
    draft = Draft(headed_table(grid, trial).without_repeated_headers(trial), trial)
    draft.obey()
    if _holds_bids(draft, reading):
        return headed_table(grid, reading)
    if reading.job in ("market", "pace") and (columns := _record_in(draft)):
        text = f"{draft.table.called(columns[2])} could be the only amount, in a row per bid"
        reading.doubt(
            "", text, *_bids_or_matrix(text, draft, columns, reading).doubt.options, decisive=True
        )
    return None


def _is_wide(grid: Grid, reading: Reading) -> bool:
    """Whether rows whose buyer is named have several amounts, and nothing else that is a bid's."""
    draft = Draft(headed_table(grid, trial := reading.aside()), trial)
    draft.obey("buyer")
    valued = any(map(names_value, draft.headings)) or any(map(names_cost, draft.headings))
    return (
        not valued
        and len(draft.free("number")) > 1
        and 2 * draft.distinct(*draft.of("buyer")) > draft.rows
    )


def _headed_as_bids(cells: list[str], grid: Grid) -> bool:
    sides, valued = set(map(side_named, cells)), any(map(names_value, cells))
    if sum(map(bool, cells)) < 3 or not (valued or any(map(_names_good, cells))):
        return False
    if sides >= set(SIDES) or not valued:
        return sides >= set(SIDES)
    one_good = "auction" in map(hint, cells) or {"value", "reserve"} <= set(map(role_named, cells))
    # A good's column of words, beside a value and some other words, leaves nothing for a matrix.
    worded = [k for k in range(len(cells)) if grid[1:, :].column(k).kind() == "text"]
    goods = len(worded) > 1 and any(side_named(cells[k]) == "good" for k in worded)
    return goods or ("buyer" in sides and one_good)


def _names_good(heading: str) -> bool:
    """But not a number of them, as in Bidder, Slots, Mon, Tue."""
    return side_named(heading) == "good" and hint(heading) != "count"


def _holds_bids(draft: Draft, reading: Reading) -> bool:
    """By the cells. Where they leave it open, this asks."""
    used = draft.telling()
    words, numbers = ([k for k in used if draft.kind(k) == kind] for kind in ("text", "number"))
    if not numbers or len(used) < 3:
        return False
    goods = [k for k in used if side_assigned(draft.headings[k]) == "good" and draft.repeats(k)]
    if (
        goods
        and any(map(names_value, draft.headings))
        and any(map(draft.repeats, words))
        and reading.assigning
    ):
        return True
    bidders = [k for k in words if side_assigned(draft.headings[k]) == "buyer"]
    priced = [k for k in numbers if says(draft.headings[k], "price|cost|quote")]
    if (
        reading.assigning
        and len(priced) == 1
        and len(words) > 1
        and bidders
        and all(draft.distinct(k) < 0.7 * draft.rows for k in bidders)
    ):
        return True
    if not words and _has_numbers_for_keys(draft, numbers, reading):
        return True
    if words and not _names_each_row(draft, words) and _has_words_for_keys(draft, used, numbers):
        return True
    if columns := _could_be_bids(draft, used):
        text = "this could be a row per bid, or a matrix"
        raise _bids_or_matrix(text, draft, columns, reading)
    return False


def _names_each_row(draft: Draft, words: list[int]) -> bool:
    """Whether a column that a matrix would take for its labels never repeats, or only as people who
    fill in a form again do."""
    headings = draft.headings
    named = [
        k for k in words if side_named(headings[k]) == "buyer" or role_named(headings[k]) == "index"
    ]
    able = [k for k in (*named, *words[: len(words) < 3]) if draft.could_be_labels(k)]
    wide = len(draft.free("number")) > 3 and any(
        draft.distinct(k) > 0.8 * draft.rows for k in words
    )
    return wide or any(not draft.repeats(k) for k in able)


def _has_words_for_keys(draft: Draft, used: list[int], numbers: list[int]) -> bool:
    """Labels that repeat cannot be a matrix's, and two that seldom repeat together name a bid."""
    for pair in combinations([k for k in used if draft.could_be_labels(k)][:12], 2):
        if not set(numbers) - set(pair) or set(pair) <= set(numbers):
            continue
        first, second = map(draft.repeats, pair)
        if (
            not draft.repeats(*pair)
            and first
            and (second or (len(numbers) == 1 and any(draft.headings)))
        ):
            return True
        sparing = max(map(draft.distinct, pair)) <= 0.6 * draft.distinct(*pair)
        if sparing and len(set(numbers) - set(pair)) == 1 and not set(pair) & set(numbers):
            return True
    return False


def _has_numbers_for_keys(draft: Draft, numbers: list[int], reading: Reading) -> bool:
    series = in_series(draft.headings)
    lettered = all(len(heading) == 1 and heading.isalpha() for heading in draft.headings)
    for pair in combinations([k for k in numbers[:-1][:3] if lettered or not series[k]], 2):
        repeating, sorted_too = keys_chance(*map(draft.floats, (*pair, numbers[-1])))
        named = any(draft.headings) or bool(reading.said.scores)
        if repeating < CERTAIN and len(numbers) == 3 and named and not lettered:
            return True
        if sorted_too < UNLIKELY - 2 * (len(numbers) > 3):
            names = " and ".join(map(draft.table.called, pair))
            text = f"{names} repeat as ids do, while no pair of them does"
            asking = _bids_or_matrix(text, draft, [*pair, numbers[-1]], reading)
            if not lettered:
                raise asking
            reading.doubt("", text, *asking.doubt.options)
    return False


def _could_be_bids(draft: Draft, used: list[int]) -> list[int]:
    """Labels, labels and amounts are as likely to be bids as a matrix with remarks."""
    headings = draft.headings
    if len(used) == 3:
        return used if _three_could_be_bids(draft, *used) else []
    values = [k for k in used if names_value(headings[k]) and draft.kind(k) == "number"]
    sides = [k for k in used if len(values) == 1 and k < values[0] and draft.could_be_labels(k)]
    bids = len(sides) > 1 and (draft.repeats(sides[-1]) or _names_good(headings[sides[-1]]))
    return (_record_in(draft) or [*sides[-2:], *values]) if bids else []


def _record_in(draft: Draft) -> list[int]:
    """The buyer, the good and the value, if it has the headings of a database's table: one for an
    amount, and two for keys."""
    headings, series = draft.headings, in_series(draft.headings)
    priced = [
        k
        for k in draft.free("number")
        if says(headings[k], "price|cost|amount|bid|quote")
        and not names_id(headings[k])
        and not series[k]
    ]
    if not 0 < len(priced) < 3 or len(draft.free("number")) > 8:
        return []
    keys = [
        k
        for k in draft.telling()
        if k not in priced and draft.could_be_labels(k) and draft.distinct(k) > 1
    ]
    sides = {k: side_assigned("".join(words_of(headings[k])[:1])) for k in keys}
    keys = [
        k
        for k in keys
        if (sides[k] or says(headings[k], "id|code|no|nr")) and not count_up(draft.floats(k))
    ]
    if len(keys) < 2 or not any(sides[k] == "buyer" or draft.repeats(k) for k in keys):
        return []
    buyer = max(keys, key=lambda k: (sides[k] == "buyer", sides[k] != "good", draft.repeats(k), k))
    others = [k for k in keys if k != buyer and sides[k] != "buyer"]
    good = max(others, key=lambda k: (sides[k] == "good", draft.repeats(k)), default=None)
    return [] if good is None else [buyer, good, priced[0]]


def _three_could_be_bids(draft: Draft, first: int, second: int, third: int) -> bool:
    headings = draft.headings
    if draft.kind(second) == "time" or draft.kind(third) not in ("number", "empty"):
        return False
    if _names_good(headings[second]) or all(
        folded(headings[k]).endswith("id") for k in (first, second)
    ):
        return True
    if side_named(headings[second]) == "buyer":
        return False
    if draft.kind(second) != "text":
        return names_value(headings[third])
    return (
        draft.words(second)[0] != NESTED
        and first_meant_as_number(draft.table.column(second)) is None
    )


def _bids_or_matrix(text: str, draft: Draft, columns: list[int], reading: Reading) -> DoubtError:
    one, other, value = columns
    if side_named(draft.headings[one]) == "good" or side_named(draft.headings[other]) == "buyer":
        one, other = other, one
    names = map(draft.table.argument, (one, other, value))
    roles = dict(zip(("buyer_column", "good_column", "value_column"), names, strict=True))
    costed = names_cost(draft.headings[value]) and not reading.assigning
    return reading.question(
        text,
        answer("for a row per bid", layout="long", **roles),
        answer("for a buyer to a row", layout="matrix"),
        otherwise="the file to pricefall assign for the least total" * costed,
    )


def pair_is_named(said: Options) -> bool:
    return bool(said.good_column or said.value_column is not None)
