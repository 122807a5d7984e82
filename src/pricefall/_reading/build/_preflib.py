"""PrefLib's files of ordinal preferences (soc, soi, toc, toi) and of categorical ones (cat).

Lines of `# KEY: value` come first. Each other line is a number of voters, a colon, and their
alternatives from the best down, with ties or a category in braces.
"""

import re
from collections import Counter

import numpy as np

from pricefall._model import INTEGER, Array, Indices, Problem, SparseBids, Unit, from_cells, present
from pricefall._reading.build._table import Built
from pricefall._reading.formats import FORBIDDEN, folded, numbers_in, scores_of
from pricefall._reading.schema import MOST_CELLS, MOST_LINES, Reading, answer
from pricefall._text import counted, listing, quote

_KINDS = ("soc", "soi", "toc", "toi", "cat")
_GROUP = r"\{\s*(?:\d{1,9}\s*(?:,\s*\d{1,9}\s*)*)?\}|\d{1,9}"
_ORDER = re.compile(rf"(\d{{1,12}})\s*[:,]\s*((?:{_GROUP})(?:\s*,\s*(?:{_GROUP}))*)?")

_Lines = list[tuple[int, str]]  # With the number of each.


def build_preflib(text: str, reading: Reading) -> Built:
    lines = [(k, line.strip()) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    facts, orders = _old_header(lines, reading) if lines[0][1].isdecimal() else _header(lines)
    kind = facts.get("DATA TYPE", "").lower() or "soi"
    if kind not in _KINDS:
        raise reading.error(f"PrefLib's {quote(kind)} cannot be read, only {', '.join(_KINDS)}")
    rows = [_order(line, reading, f"row {number}") for number, line in orders]
    voters = sum(count for count, _ in rows)
    reading.limit(voters, MOST_LINES, "voters")
    reading.limit(sum(count * len(places) for count, places in rows), MOST_CELLS, "preferences")
    if _count(facts, "NUMBER VOTERS", reading) not in (None, voters):
        cause = f"it announces {facts['NUMBER VOTERS']} voters, but {voters:,} follow"
        raise reading.error(cause)
    options = _alternatives(facts, rows, reading)
    for (number, _), (_, places) in zip(orders, rows, strict=True):
        if stray := [each for each in places if each not in options]:
            raise reading.error(f"there is no alternative {stray[0]}", f"row {number}")
    reading.note(f"PrefLib's {kind}, with {counted(voters, 'voter')} numbered from 1")
    position = {alternative: k for k, alternative in enumerate(options)}
    listed = [places for count, places in rows for _ in range(count)]
    buyers = np.repeat(np.arange(voters), list(map(len, listed)))
    goods = np.array([position[each] for places in listed for each in places], np.int64)
    ranks = np.array([rank for places in listed for rank in places.values()], np.int64)
    units, unit = _scored(ranks, facts, reading) if reading.said.scores else (ranks, INTEGER)
    if reading.goal == "max" and not reading.said.scores:
        names = list(_numbered(facts, "CATEGORY NAME").values())
        scores = {name: len(names) - k for k, name in enumerate(names, 1)}
        ways = [answer("to have them so", goal="min")]
        ways += [answer("to score the categories", scores=scores)] * bool(names)
        reading.doubt("ranks", "its preferences are ranks, of which the least is the best", *ways)
    bids = SparseBids.of((voters, len(options)), buyers, goods, units)
    labels = tuple(f"voter {k}" for k in range(1, voters + 1)), tuple(options.values())
    market = Problem(bids, unit, *labels, goal="min", ranked=not reading.said.scores)
    return Built(market, forbidden=(buyers[~present(units)], goods[~present(units)]))


def _header(lines: _Lines) -> tuple[dict[str, str], _Lines]:
    pairs = (line[1:].partition(":")[::2] for _, line in lines if line.startswith("#"))
    facts = {" ".join(key.upper().split()): value.strip() for key, value in pairs}
    return facts, [each for each in lines if not each[1].startswith("#")]


def _old_header(lines: _Lines, reading: Reading) -> tuple[dict[str, str], _Lines]:
    """The older form: the number of alternatives, a line to name each, and a count of voters."""
    count = int(lines[0][1][:10])
    if len(lines) < count + 2:
        raise reading.error(f"it announces {count:,} alternatives, but does not name them all")
    names = (line.partition(",")[::2] for _, line in lines[1 : count + 1])
    facts = {f"ALTERNATIVE NAME {number.strip()}": name.strip() for number, name in names}
    facts["NUMBER VOTERS"] = lines[count + 1][1].partition(",")[0].strip()
    return facts | {"NUMBER ALTERNATIVES": str(count)}, lines[count + 2 :]


def _count(facts: dict[str, str], key: str, reading: Reading) -> int | None:
    if not facts.get(key):
        return None
    if not re.fullmatch("[0-9]{1,12}", facts[key]):
        raise reading.error(f"{key} is {quote(facts[key])}, which is not a whole number")
    return int(facts[key])


def _order(line: str, reading: Reading, place: str) -> tuple[int, dict[int, int]]:
    """How many voters there are, and each alternative's rank. Those that tie share one."""
    if (match := _ORDER.fullmatch(line)) is None:
        raise reading.error(f"{quote(line)} is not a count and an order, as in 3: 2,{{1,4}}", place)
    ranks: dict[int, int] = {}
    for rank, group in enumerate(re.findall(_GROUP, match[2] or ""), 1):
        for alternative in map(int, re.findall(r"\d+", group)):
            if alternative in ranks:
                raise reading.error(f"alternative {alternative} is listed twice", place)
            ranks[alternative] = rank
    return int(match[1]), ranks


def _alternatives(
    facts: dict[str, str], rows: list[tuple[int, dict[int, int]]], reading: Reading
) -> dict[int, str]:
    """The label of each, by its number. Names that repeat get their numbers too."""
    names = _numbered(facts, "ALTERNATIVE NAME")
    listed = {each for _, places in rows for each in places}
    first = 0 if 0 in (names or listed) else 1
    count = _count(facts, "NUMBER ALTERNATIVES", reading)
    reading.limit(count or 0, MOST_LINES, "alternatives")
    whole = count is None or len(names) >= count
    numbers = sorted(names or listed) if whole else range(first, first + (count or 0))
    labels = {number: names.get(number) or str(number) for number in numbers}
    uses = Counter(labels.values())
    return {k: label if uses[label] == 1 else f"{label} ({k})" for k, label in labels.items()}


def _numbered(facts: dict[str, str], key: str) -> dict[int, str]:
    matches = ((re.fullmatch(rf"{key} (\d{{1,9}})", name), text) for name, text in facts.items())
    return {int(match[1]): text for match, text in matches if match}


def _scored(ranks: Indices, facts: dict[str, str], reading: Reading) -> tuple[Array, Unit]:
    scores, names = scores_of(reading.said), _numbered(facts, "CATEGORY NAME")
    used, codes = np.unique(ranks, return_inverse=True)
    if any(rank not in names for rank in used.tolist()):
        raise reading.error("--score is for named categories, and these have no names")
    unscored = [quote(names[rank]) for rank in used.tolist() if folded(names[rank]) not in scores]
    if unscored and set(scores.values()) != {FORBIDDEN}:
        raise reading.error(f"give a --score WORD=NUMBER for {listing(unscored)} too")
    cells = [scores.get(folded(names[rank]), str(rank)) for rank in used.tolist()]
    numbers = numbers_in(cells, "--score", ".")
    units, unit = from_cells(numbers, str)
    return units[codes], unit
