"""The Schema of a table of choices: who chooses, and what its other columns are."""

import re
from collections import Counter
from itertools import combinations

import numpy as np

from pricefall._reading.build import split_list
from pricefall._reading.formats import Grid, folded, is_amount
from pricefall._reading.propose._choices import Cells, Choices, rankings_in
from pricefall._reading.propose._draft import Draft
from pricefall._reading.propose._goal import judge_goal
from pricefall._reading.propose._margins import headed_table, kept_rows
from pricefall._reading.propose._patterns import are_whole
from pricefall._reading.propose._people import identify, is_personal_id, judge_order
from pricefall._reading.propose._vocabulary import (
    CHOOSING,
    bound_named,
    says,
    side_assigned,
    stem_of,
)
from pricefall._reading.schema import Reading, Schema, answer

_ROWS, _WIDEST = 300, 200
_COUNTING = r"^(#|n|nb|num|number|no|anzahl|nombre|n[uú]mero|max\w*) \w+|how many|count|load"
_REFUSING = r"not|no|least|last|avoid|never|don t|veto|nicht|pas|exclu\w*"


def propose_choices(grid: Grid, choices: Choices, reading: Reading) -> Schema:
    draft = Draft(
        headed_table(grid, reading, choices.headed).without_repeated_headers(reading), reading
    )
    draft.obey(*reading.terms, "forbid", buyer="labels")
    if not choices.ranks:
        raise reading.error("no column of choices is left")
    for column, rank in choices.ranks.items():
        name = "choices" if choices.separator else f"choice {rank}"
        draft.give(column, name, "its heading or its contents say so")
    for column, rank in (choices.values or {}).items():
        draft.give(column, f"value {rank}", "it has a number just where that choice has an option")
    if choices.values:
        judge_goal(
            reading, [stem_of(draft.headings[k]).strip("# ") for k in choices.values], np.empty(0)
        )
    elif reading.goal == "max":
        text = "choices are ranks, of which the least is the best"
        reading.doubt("ranks", text, answer("to have them so", goal="min"))
    if not choices.separator and not reading.said.choice_column:
        _judge_spare_columns(
            Cells(grid, reading, max(_WIDEST, *choices.ranks) + 2), draft, choices.ranks
        )
    for column in draft.free("number"):
        term = bound_named(draft.headings[column], "buyer", draft.headings)
        counts = are_whole(own := np.nan_to_num(draft.floats(column))) and 1 < own.max() <= len(
            choices.ranks
        )
        term = term or ("quota" if counts and says(draft.headings[column], _COUNTING) else None)
        if (
            term in ("quota", "min_quota")
            and not draft.of(term)
            and getattr(reading.said, term) is None
        ):
            text = f"{draft.table.called(column)} is not used"
            taking = draft.as_role(column, term, f"if it is each person's {term}")
            reading.doubt("", text, taking, draft.ignoring(column))
    if (
        not draft.of("labels")
        and (name_column := _name_column(draft, min(choices.ranks))) is not None
    ):
        identify(draft, name_column)
    judge_order(draft)
    _judge_last_row(draft, list(choices.ranks))
    reading.mark_rows([0], "person", "each row is one")
    ranked = not choices.values and not _are_ticked(draft, choices)
    return draft.schema("choices", separator=choices.separator, ranked=ranked)


def _are_ticked(draft: Draft, choices: Choices) -> bool:
    """A form lists the boxes that were ticked in its own order, which is the same for everyone."""
    column = min(choices.ranks)
    if choices.separator is None or re.search("rank|order|priorit", folded(draft.headings[column])):
        return False
    rows = [tuple(split_list(cell, choices.separator)) for cell in draft.words(column)]
    pairs = Counter(pair for own in set(rows) for pair in combinations(own[:30], 2))
    against = sum(min(count, pairs[pair[::-1]]) for pair, count in pairs.items())
    # Few options make few different lists, and then it takes many people to show an order.
    agreeing = not against and len(set(rows)) > 2 and sum(len(own) > 1 for own in rows) >= 30
    if ticked := agreeing or pairs.total() - len(pairs) > 10 + 20 * against:
        draft.reading.note(
            "all lists are in one order, so they are ticks, and each is a first choice"
        )
    return ticked


def _judge_spare_columns(cells: Cells, draft: Draft, ranks: dict[int, int]) -> None:
    """Another column with the same options may be a further choice, or a refusal."""
    table, reading, first = draft.table, draft.reading, dict[int, int]()
    if len(rankings := rankings_in(cells)) > 1 and reading.said.layout is None:
        text = f"it has {len(rankings)} sets of choices"
        sets = [
            answer(
                f"for the set that begins with {table.called(min(each, key=each.__getitem__))}",
                choice_column=list(map(table.argument, sorted(each, key=each.__getitem__))),
            )
            for each in rankings
        ]
        if ranks not in rankings:
            raise reading.question(text, *sets, answer("if all hold choices", layout="choices"))
        reading.doubt("", f"{text}, and only set {rankings.index(ranks) + 1} is used", *sets)
    for column, rank in ranks.items() if reading.said.layout is None else ():
        if (other := first.setdefault(rank, column)) != column:
            longer = max(other, column, key=lambda k: len(draft.headings[k]))
            raise reading.question(
                f"{table.called(other)} and {table.called(column)} both name choice {rank}",
                draft.ignoring(longer),
                answer("if both hold choices", layout="choices"),
            )
    chosen = sorted(ranks, key=ranks.__getitem__)
    for column in (k for k in draft.free() if k < len(cells.top) and cells.options(k)):
        heading, follows = draft.headings[column], column == max(chosen) + 1
        choosing, refusing = re.search(CHOOSING, folded(heading)), says(heading, _REFUSING)
        same = draft.kind(column) == draft.kind(chosen[0]) and cells.share([*chosen, column]) >= 0
        spare = choosing and says(heading, "reserve|spare|backup|back up|other")
        counting = re.findall(r"\d+", heading) == [str(len(chosen) + 1)] and cells.draws_on(
            column, chosen
        )
        if (spare or counting) and follows and same and not refusing:
            draft.give(
                column,
                f"choice {max(ranks.values()) + len(chosen) - len(ranks) + 1}",
                "it follows the choices",
            )
            chosen.append(column)
        elif cells.draws_on(column, chosen) and (
            draft.kind(column) == "text" or choosing or refusing
        ):
            further = answer(
                "if it is a further choice",
                choice_column=list(map(table.argument, (*chosen, column))),
            )
            options = [
                draft.ignoring(column),
                draft.as_role(column, "forbid", "if it names what they must not get"),
            ]
            options = [*options[:: -1 if refusing else 1], further]
            options = options[::-1] if choosing and same and not refusing else options
            reading.doubt(
                "", f"{table.called(column)} names options too, but is not used", *options
            )


def _name_column(draft: Draft, first_choice: int) -> int | None:
    """One headed like a name comes first, then one that never repeats, then the leftmost. But an
    id that repeats shows a second answer, however the name was typed."""

    def headed(k: int) -> bool:
        return side_assigned(draft.headings[k]) == "buyer" or says(draft.headings[k], "name|id")

    def faults(k: int) -> tuple[bool, ...]:
        filled = draft.sample.column(k).filled()
        if draft.repeats(k) and filled.all() and is_personal_id(draft.headings[k]):
            return ()
        poor = 2 * draft.distinct(k) < draft.rows or not filled.all()
        return poor, not headed(k), draft.repeats(k), draft.kind(k) != "text"

    able = [
        k
        for k in draft.free("text", "number")
        if headed(k) or k < first_choice or draft.holds_addresses(k)
    ]
    best = min(able, key=faults, default=None)
    useless = best is not None and not headed(best) and 2 * draft.distinct(best) < draft.rows
    return None if draft.reading.said.labels is False or useless else best


def _judge_last_row(draft: Draft, columns: list[int]) -> None:
    """Numbers under columns of names are counts of them, or the like."""
    above, last = (draft.table.body[rows, columns] for rows in (slice(-_ROWS, -1), slice(-1, None)))
    cells, known = list(filter(None, last.cells().texts())), above.cells().texts()
    odd = cells and any(known) and all(map(is_amount, cells)) and not any(map(is_amount, known))
    if odd and (number := int(last.rows[0])) not in kept_rows(draft.reading):
        options = (
            answer("to leave it out", ignore_row=number),
            answer("if it is a person", keep_row=number),
        )
        draft.reading.doubt(
            "", "it has numbers, where the others name options", *options, place=f"row {number}"
        )
