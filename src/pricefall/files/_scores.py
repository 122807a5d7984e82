"""Words that stand for numbers: scores, places in a ranking, and costs without end."""

import re
from collections.abc import Mapping
from unicodedata import normalize

from pricefall._model import Mask, Number, read_amount
from pricefall._tables import (
    NO_BIDS,
    Column,
    Grid,
    Reading,
    Table,
    Typed,
    is_amount,
    number_text,
    plain_label,
)
from pricefall._text import listing, quote
from pricefall.errors import FileError, PricefallError
from pricefall.files._bids import named_like
from pricefall.files._options import MarketReading

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
ORDINAL_PATTERN = rf"\d+(?:st|nd|rd|th)|{'|'.join(_ORDINALS)}"
_ENDLESS = ("inf", "+inf", "infinity", "+infinity", "∞")
_FORBIDDEN = "-inf"  # It is no bid, and yet can be told from a cell that was left empty.
_MOST_WORDS = 12  # A column with more kinds of word holds names or remarks.
_LONGEST_ANSWER = 4  # In words.


def folded(word: str) -> str:
    """As typed words are compared: width, case, spaces and a last full stop do not count."""
    return " ".join(normalize("NFKC", plain_label(word)).casefold().split()).rstrip(".") or word


def rank_of(ordinal: str) -> int:
    return _ORDINALS.index(ordinal) + 1 if ordinal in _ORDINALS else int(ordinal[:-2][:9])


def read_scores(given: Mapping[str, object]) -> dict[str, str]:
    """Each word, folded, and its number as text; "-" where it forbids the pair."""
    found: dict[str, str] = {}
    for word, score in given.items():
        text = "-" if score is None else number_text(read_number(f"score of {quote(word)}", score))
        if is_amount(str(word)) or found.setdefault(folded(str(word)), text) != text:
            raise PricefallError(f"scores: {quote(word)} is a number, or has two scores")
    return found


def read_number(name: str, given: object) -> Number:
    units, unit = read_amount(name, given)
    return unit.number(units[0])


def with_numbers(grid: Grid, reading: MarketReading) -> Grid:
    """Any cell that is such a word is replaced, so no label may be one."""
    scores = read_scores(reading.scores or {})

    def number(cell: str) -> str | None:
        word = folded(cell)
        if word in scores:
            return Typed(scores[word]) if scores[word] != "-" else _FORBIDDEN
        if reading.goal == "min" and word in _ENDLESS:
            return _FORBIDDEN
        if reading.goal == "min" and word in ("-inf", "-infinity"):
            return "minus infinity"  # Among values it would be no bid.
        match = re.fullmatch(rf"({ORDINAL_PATTERN}) (?:choice|preference)", word)
        return str(rank_of(match[1])) if match and reading.goal == "min" else None

    likely = r"." if scores else r"(?i)^[-+]?inf|∞|(choice|preference)$"
    return grid.rewritten(likely, number)


def forbidding(cells: Column) -> Mask:
    """After `with_numbers`."""
    return named_like(cells.text(), f"(?i)^{_FORBIDDEN}")


def few_words(column: Column) -> list[str]:
    """The words of a column that repeats a few short ones, as answers do and remarks do not."""
    cells = column.sample()
    words = sorted(set(cells))
    short = all(len(word.split()) <= _LONGEST_ANSWER for word in words)
    return words if short and 2 * len(words) <= len(cells) and len(words) <= _MOST_WORDS else []


def refuse_words(table: Table, columns: list[int], reading: Reading) -> None:
    """For a matrix without a number. If its columns share a few words, this asks for scores."""
    seen = [set(table.column(k).sample()) - {""} for k in columns[:200]]
    shared = [
        words
        for k, words in enumerate(seen)
        if len(words) <= _MOST_WORDS and any(words & other for other in seen[:k] + seen[k + 1 :])
    ]
    words = sorted(word for word in set().union(*shared) if word.lower() not in NO_BIDS)
    if 0 < len(words) <= _MOST_WORDS:
        raise score_question(words, reading)


def score_question(words: list[str], reading: Reading) -> FileError:
    named = listing(list(map(quote, words)), _MOST_WORDS)
    return reading.error(
        f"it holds words in place of numbers ({named}); give pricefall assign a "
        "--score WORD=NUMBER for each, or --score WORD=none to forbid a pair"
    )
