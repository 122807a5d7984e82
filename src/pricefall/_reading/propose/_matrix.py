"""A matrix: a row for each buyer and a column for each good, or the other way round."""

import re
import shlex
from collections import Counter
from dataclasses import replace
from itertools import chain

from pricefall._reading.build import TOTAL_PATTERN, grid_parts
from pricefall._reading.formats import Grid, complaint, is_amount, is_text
from pricefall._reading.propose._draft import Draft, row_name
from pricefall._reading.propose._explained import captions, judged_by_numbers, transposing
from pricefall._reading.propose._framing import first_meant_as_number, framed, worded_columns
from pricefall._reading.propose._goal import few_words, refuse_words
from pricefall._reading.propose._items import as_tabulation
from pricefall._reading.propose._margins import as_written, kept_rows, spread
from pricefall._reading.propose._measures import keep_one_measure, measured, skip_remarks
from pricefall._reading.propose._owners import judge_counts
from pricefall._reading.propose._people import identify, judge_order
from pricefall._reading.propose._terms import share_listed
from pricefall._reading.propose._totals import total_question
from pricefall._reading.propose._vocabulary import (
    hint,
    in_series,
    names_cost,
    names_id,
    role_named,
    says,
    side_assigned,
    side_named,
    term_named,
    words_of,
)
from pricefall._reading.schema import (
    SIDE_OF,
    SIDES,
    Answer,
    Reading,
    Schema,
    answer,
    point_to_assign,
    sides_in,
)
from pricefall._text import listing, quote


def propose_matrix(whole: Grid, grid: Grid, reading: Reading) -> Schema:
    """`grid` is `whole` without its margins, blank rows and blank columns."""
    if (found := measured(reading)) is not None:
        grid = as_tabulation(grid, found, reading)
    table, label, shifted = framed(whole, inner := _without_top_margin(grid, reading), reading)
    draft, down = Draft(table, reading), sides_in(reading.said)[0]
    draft.obey(*reading.terms, buyer="labels")
    if found is not None:
        skip_remarks(draft, found, label)
    _sort_words(draft, label, margined=inner is not grid)
    if label is not None and not reading.said.buyer_column:
        identify(draft, label)
    judge_order(draft)
    draft.skip(draft.free("time"), "it holds times")
    draft.skip(draft.free("empty"), "it is empty")
    draft.skip(draft.free(), "it holds words, and no amount")
    if found is not None:
        keep_one_measure(draft, found)
    _sort_headings(draft)
    draft = _sort_labels(draft) if label is not None else draft
    draft = judged_by_numbers(draft)
    _name_grid(draft)
    _name_groups(draft)
    _settle_terms(draft)
    if label is not None and table.header_row:
        _judge_corner(draft, label)
        _judge_priced_headings(draft)
    reading.mark_rows([0], down, "it is a row of the matrix")
    reading.settle(labels=label is not None)
    return draft.schema("matrix", shifted=shifted)


def _without_top_margin(grid: Grid, reading: Reading) -> Grid:
    """A row of bounds may stand above the header."""
    if grid.shape[0] < 3 or reading.said.header is not None or grid.store.named:
        return grid
    first, second = (grid[:, :200].row(k) for k in (0, 1))
    label, numbered = (
        "".join(filter(is_text, first)),
        [k for k, x in enumerate(first) if is_amount(x)],
    )
    term = (
        term_named(label, sides_in(reading.said)[1], reading)
        if label
        else "supply" * reading.assigning
    )
    if (
        not term
        or len(numbered) < 2
        or numbered[0] == 0
        or not all(is_text(second[k]) for k in numbered)
    ):
        return grid
    reading.mark_rows(grid.rows[:1], term, "it holds numbers, above the header", label)
    return grid[1:, :]


def _sort_words(draft: Draft, label: int | None, margined: bool) -> None:
    """Every column is a trader's, but for those of words and of times."""
    table, reading, kept = draft.table, draft.reading, draft.named("keep")
    columns = [k for k in draft.free() if k != label]
    worded = {columns[k]: kind for k, kind in worded_columns(table.body[:, columns]).items()}
    rest = [draft.headings[k] for k in columns if k not in worded]
    if len(worded) > 1 and len(rest) < 3 and all(names_id(x) or hint(x) == "time" for x in rest):
        refuse_words(draft, [k for k in worded if worded[k] == "text"], shared=True)
    for column in columns:
        heading, kind = draft.headings[column], worded.get(column) if rest else None
        if kind == "text":
            _refuse_slips(draft, column, [k for k in columns if k not in worded])
        if column == 0 and table.header_row and label and not heading and not kind:
            role = "quantity" if margined else "skipped"
            draft.give(0, role, "it has no heading, and stands before the labels")
        elif not kind or column in kept or role_named(heading) in ("reserve", "supply", "quota"):
            draft.give(column, sides_in(reading.said)[1], "it holds amounts")


def _refuse_slips(draft: Draft, column: int, amounts: list[int]) -> None:
    """Words that were meant as amounts are not remarks."""
    cells, reading, heading = draft.table.column(column), draft.reading, draft.headings[column]
    slip = first_meant_as_number(cells)
    among = amounts[0] < column < amounts[-1] or in_series(draft.headings)[column]
    if slip is not None and role_named(heading) not in ("buyer", "index"):
        words = sorted(filter(is_text, set(cells.texts())))
        options = [draft.ignoring(column)]
        if len(words) <= 3 and not re.search(r"\d", "".join(words)):
            options.insert(not among, answer("if it means no bid", forbid=words))
        raise reading.question(
            complaint(cells, slip), *options, place=draft.table.place(slip, column)
        )
    if reading.said.scores and (words := few_words(draft, column)):
        stems = [grid_parts(draft.headings[k])[0] for k in amounts]
        if 2 * stems.count("") > len(stems) or ((own := grid_parts(heading)[0]) and own in stems):
            raise reading.question(
                f"{draft.table.called(column)} holds {quote(words[0])}",
                draft.ignoring(column),
                otherwise=f"--score {shlex.quote(words[0])}=NUMBER if it has a score",
            )


def _role_by_label(
    draft: Draft, label: str, side: str, labels: list[str], place: str
) -> str | None:
    """For a line on this side whose label says that it is no trader."""
    reading, other = draft.reading, SIDES[side == "buyer"]
    if not label or label[-1].isdigit():
        return None
    if (term := term_named(label, other, reading, labels)) is not None:
        if any(
            line.role == term
            for line in (*reading.found.rows.values(), *reading.found.columns.values())
        ):
            raise reading.error(f"{quote(label)} gives the {term} again; rename one", place)
        return term
    if (
        role_named(label) in ("reserve", "quota")
        and SIDE_OF[str(role_named(label))] == side
        and reading.said.transpose is None
    ):
        raise transposing(reading, f"a {role_named(label)} belongs to each {side}", place)
    if reading.said.totals != "keep" and re.match(TOTAL_PATTERN, label):
        if reading.said.totals is None:
            raise total_question(reading, f"it is called {quote(label)}, so ", place)
        return "total"
    return None


def _sort_headings(draft: Draft) -> None:
    side, kept, headings = sides_in(draft.reading.said)[1], draft.named("keep"), draft.headings
    for column in draft.of(side) if draft.table.header_row else ():
        label, place = draft.label(column), draft.table.heading_place(column)
        if column in kept or label[-1:].isdigit():
            continue
        if not label:
            text, advice = f"the {side} has no label", "--skip-rows for a header of two rows"
            raise draft.reading.question(
                text, draft.ignoring(column), place=place, otherwise=advice
            )
        if (own := _role_by_label(draft, label, side, headings, place)) is not None:
            draft.give(column, own, "its label says so")
        elif side == "buyer":
            _judge_ceiling(
                draft.reading,
                label,
                place,
                draft.ignoring(column),
                draft.as_role(column, "limit", ""),
                draft.as_role(column, "keep", ""),
            )


def _sort_labels(draft: Draft) -> Draft:
    reading, (column, *_), side = draft.reading, draft.of("labels"), sides_in(draft.reading.said)[0]
    body, kept, taken = as_written(draft.table.body, reading), kept_rows(reading), []
    labels = body.column(column).texts()
    for row, label in enumerate(labels):
        if label[-1:].isdigit() or (number := int(body.rows[row])) in kept:
            continue
        place, last = body.place(row, column), row == len(labels) - 1
        if not label and last and reading.said.totals == "drop":
            own: str | None = "total"
        elif not label and len(draft.of("labels")) == 1:
            options = [answer("to leave it out", ignore_row=number)]
            options += [answer("for a total", totals="drop")] * last
            advice = "--skip-rows for a header of two rows" * (not row)
            raise reading.question(
                f"the {side} has no label", *options, place=place, otherwise=advice
            )
        else:
            own = _role_by_label(draft, label, side, labels, place)
        if own is not None:
            reading.mark_rows([number], own, "its label says so", label)
            taken.append(row)
        elif side == "buyer" and reading.goal == "min" and says(label, "budget|estimate"):
            name = row_name(label, number, labels)
            _judge_ceiling(
                reading,
                label,
                place,
                answer("to leave it out", ignore_row=name),
                answer("", term_row={"limit": name}),
                answer("", keep_row=name),
            )
    return draft.without(taken)


def _judge_ceiling(reading: Reading, label: str, place: str, *options: Answer) -> None:
    if reading.goal == "min" and says(label, "budget|estimate"):
        texts = (
            "to leave it out",
            "if every job must cost less (or call it Limit)",
            "if it is a bidder",
        )
        named = [each._replace(text=text) for each, text in zip(options, texts, strict=True)]
        text = f"{quote(label)} could be a bidder, or what each job should cost"
        if len(words_of(label)) == 1:
            raise reading.question(text, *named, place=place)
        reading.doubt("", text, *named, place=place)


def _name_grid(draft: Draft) -> None:
    """The columns of one question are the goods, and are called by their options."""
    side, reading = sides_in(draft.reading.said)[1], draft.reading
    parts = {k: grid_parts(draft.headings[k]) for k in draft.of(side)}
    counts = Counter(question for question, _ in parts.values() if question)
    if not (questions := [each for each, count in counts.most_common() if count > 1]):
        return
    if len(questions) > 1 and share_listed(reading, side, (draft.headings[k] for k in parts)) > 0.9:
        others = [k for k in parts if not share_listed(reading, side, [draft.headings[k]])]
        return _judge_other_questions(draft, others)
    groups = [[k for k in parts if parts[k][0] == each] for each in questions]
    options = [parts[k][1] for k in chain(*groups)]
    if len(set(options)) == len(options):
        for k in chain(*groups):
            draft.give(k, side, "it is an option of a form's grid", parts[k][1])
    elif len(groups) > 1:
        ways = [
            draft.ignoring(*(k for g in groups if g != own for k in g))._replace(
                text=f"for {quote(each[:-2])}"
            )
            for own, each in zip(groups, questions, strict=True)
        ]
        reading.doubt("grids", "several questions are about the same options", *ways)
    return _judge_other_questions(draft, [k for k in parts if not parts[k][0]])


def _judge_other_questions(draft: Draft, columns: list[int]) -> None:
    if others := [k for k in columns if k not in draft.named("keep")]:
        keeping = answer(
            "if they are options too", keep_column=list(map(draft.table.argument, others))
        )
        text = f"{listing(list(map(draft.table.called, others)), 3)} is no part of the form's grid"
        draft.reading.doubt("", text, draft.ignoring(*others), keeping)


def _name_groups(draft: Draft) -> None:
    """Headings that repeat, as hours do, are told apart by those above them, such as days."""
    side, grid = sides_in(draft.reading.said)[1], draft.reading.found.grid
    columns, header = draft.of(side), draft.table.header_row
    if (
        grid is None
        or header <= grid.rows[0]
        or len({draft.label(k) for k in columns}) == len(columns)
    ):
        return
    above = grid[grid.rows < header, :][-1:, :]
    groups = spread(replace(above, at_columns=draft.table.body.at_columns).row(0))
    for k in columns:
        draft.give(k, side, "two rows name it", f"{groups[k]} {draft.headings[k]}".strip())


def _settle_terms(draft: Draft) -> None:
    """A capacity that faces a demand is a plant's, which may all go to one place."""
    reading, found = draft.reading, draft.reading.found
    for lines, side in zip((found.columns, found.rows), sides_in(reading.said), strict=True):
        if stray := [x.role for x in lines.values() if SIDE_OF.get(x.role, side) != side]:
            cause = f"a {stray[0]} belongs to each {SIDE_OF[stray[0]]}, and so does not fit there"
            raise reading.error(f"{cause}; see --transpose")
    terms = {x.role: (lines, x) for lines in (found.columns, found.rows) for x in lines.values()}
    demanded = any(
        says(terms[x][1].text, "^(demands?|requirements?)")
        for x in ("supply", "quantity")
        if x in terms
    )
    if demanded and {"quantity", "supply"} <= terms.keys():
        point_to_assign(reading, "with its demands, it looks like a table of transport costs")
    if demanded and reading.assigning and "quota" in terms and "quantity" not in terms:
        lines, line = terms["quota"]
        if says(line.text, "^capacity$") and reading.said.quota_column is None:
            lines[line.number] = line._replace(role="quantity")
    judge_counts(draft)


def _are_people_across(draft: Draft, label: int) -> bool:
    """Many columns that are headed by names, over fewer rows that go by numbers."""
    names = [draft.headings[k] for k in draft.of("good")]
    personal = sum(re.fullmatch(r"(\D\S* ){0,3}\D+", x) is not None and x.istitle() for x in names)
    numbered = all(re.search(r"\d", cell) for cell in draft.words(label))
    return (
        numbered
        and bool(draft.headings[label])
        and personal > max(draft.rows, 0.8 * len(names), 10)
    )


def _judge_corner(draft: Draft, label: int) -> None:
    reading, corner, said = draft.reading, draft.headings[label], draft.reading.said
    side = (side_assigned if reading.assigning else side_named)(corner)
    if (
        side is None
        and reading.assigning
        and said.lopsided
        and role_named(corner) != "index"
        and _are_people_across(draft, label)
    ):
        side = "good"
    if side == "good" and said.transpose is None:
        place = draft.table.heading_place(label)
        if reading.job == "rent" or not reading.assigning:
            noun = "room" if reading.job == "rent" else "good"
            raise transposing(reading, f"{quote(corner)} suggests a {noun} to a row", place)
        if said.lopsided:
            text = f"each {quote(corner)} is a row, and so was given the quota, not the supply"
            reading.doubt(
                "", text, *transposing(reading, "").doubt.options, place=place, decisive=True
            )
        else:
            reading.found.remarks.append(
                f"Note: each {quote(corner)} is a row, and so has a quota; --transpose would "
                "make them the columns, which have supplies and are paid for."
            )
    for heading in captions(draft):
        if any(map(names_cost, re.split(r"[/\\]", heading))):
            point_to_assign(reading, f"a column is headed {quote(heading)}")


def _judge_priced_headings(draft: Draft) -> None:
    """Jobs are seldom called prices. If one alone is, the rest may be no jobs; if all are, they may
    be shops."""
    reading, columns = draft.reading, draft.of("good")
    if reading.goal != "min" or reading.said.transpose is not None or len(columns) < 2:
        return
    priced = [k for k in columns if says(draft.headings[k], "price|bid|quote")]
    rest = [k for k in columns if k not in priced and k not in draft.named("keep")]
    if len(priced) == 1 and rest:
        text = f"{draft.table.called(priced[0])} could be the only amount"
        keeping = answer("if they are jobs", keep_column=list(map(draft.table.argument, rest)))
        leaving = draft.ignoring(*rest)._replace(text="to leave out the others")
        reading.doubt("", text, leaving, keeping)
    elif priced == columns and not draft.headings[draft.of("labels")[0]]:
        text = "each column is headed like somebody's price, but was read as a job"
        reading.doubt("", text, *transposing(reading, "").doubt.options)
