"""Whether more is better, and what words are worth."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pricefall._model import Array
from pricefall._reading.formats import scores_of
from pricefall._reading.propose._draft import Draft
from pricefall._reading.propose._patterns import are_whole, distinct, ranking_chance
from pricefall._reading.propose._vocabulary import names_cost, names_price, says
from pricefall._reading.schema import Answer, Reading, answer
from pricefall._text import listing, quote
from pricefall.errors import FileError

_GAINS = r"(score|rating|point|profit|utility|benefit|affinity|similarity)s?$"
_LIKINGS = r"(preference|value|valuation|happiness|satisfaction|match|fit|interest|weight)s?$"
_MOST_WORDS = 12  # A column with more kinds of word holds names or remarks.
# What an answer may say, from the worst up. The first that fits counts.
_DEGREES = (
    r"conflict|coi|unavailable|impossible|cannot|can t|not (available|work|willing)"
    r"|^(no|n|nein|non)$",
    r"not|don t|if (need|necess)\w*|reluctant\w*|pinch",
    r"maybe|perhaps|ok|okay|neutral|willing|possible|vielleicht",
    r"yes|y|ja|oui|available",
    r"prefer\w*|great|eager|love|ideal|best",
)


def judge_goal(reading: Reading, headings: Sequence[str], floats: Array) -> None:
    """The least total is only a default, and a poor one for numbers that are headed like a gain."""
    said, parts = reading.said, [part for each in headings for part in re.split(r"[/\\]", each)]
    more, less = answer("for the greatest total", goal="max"), answer("for the least", goal="min")
    if said.goal is not None or not reading.assigning:
        return
    gains, likings = ([part for part in parts if says(part, x)] for x in (_GAINS, _LIKINGS))
    if reading.goal == "max":
        return _judge_scores(reading, less, more)
    if gains and said.scores:  # They only forbid, but releases then took the numbers for scores.
        return reading.settle(goal="max")
    if gains and reading.usual == "min":
        raise reading.question(f"{quote(gains[0])} sounds like more is better", more, less)
    known = floats[~np.isnan(floats)]
    ranked = are_whole(known) and known.min() == 1 and distinct(known) == known.max()
    if gains or (likings and not ranked):
        reading.doubt("", f"{quote([*gains, *likings][0])} sounds like more is better", more, less)
    elif said.scores and not ranked and not any(names_cost(x) or names_price(x) for x in parts):
        reading.doubt("", "the numbers were read as costs, but could be scores", less, more)
    return None


def _judge_scores(reading: Reading, less: Answer, more: Answer) -> None:
    scores = {
        word: score for word, score in (reading.said.scores or {}).items() if score is not None
    }
    low, high = (
        end(scores, key=lambda word: float(scores[word]), default="") for end in (min, max)
    )
    if (_degree(low) or 0) > (_degree(high) or len(_DEGREES)):
        text = f"{quote(low)} sounds better than {quote(high)}, but has the lower score"
        reading.doubt("", text, less, more)


def _degree(word: str) -> int | None:
    return next((k for k, pattern in enumerate(_DEGREES) if says(word, pattern)), None)


def few_words(draft: Draft, column: int) -> list[str]:
    """The words of a column that repeats a few short ones, as answers do and remarks do not."""
    cells = draft.words(column)
    words = sorted(set(cells))
    short = all(len(word.split()) <= 4 for word in words)
    return words if short and 2 * len(words) <= len(cells) and len(words) <= _MOST_WORDS else []


def refuse_words(draft: Draft, columns: list[int], shared: bool) -> None:
    """For a table without a number: if its columns have a few words, this asks for their scores."""
    seen = [set(draft.words(k)) for k in columns[:200]]
    counts = Counter(word for words in seen for word in words)
    few = [own for own in seen if len(own) <= _MOST_WORDS]
    few = [own for own in few if any((shared and counts[x] > 1) or _degree(x) for x in own)]
    if 0 < len(words := sorted(set[str]().union(*few))) <= _MOST_WORDS:
        raise score_question(words, draft.reading)


def score_question(words: list[str], reading: Reading) -> FileError:
    text = f"it holds words in place of numbers ({listing(list(map(quote, words)), _MOST_WORDS)})"
    advice = (
        "pricefall assign a --score WORD=NUMBER for each, or --score WORD=none to forbid a pair"
    )
    degrees, reading.found.words = {word: _degree(word) for word in words}, words
    if None in degrees.values() or reading.job != "market" or reading.goal == "welfare":
        return reading.error(f"{text}; give {advice}")
    steps = sorted({0, *filter(None, degrees.values())})
    scores = {word: steps.index(degree) if degree else None for word, degree in degrees.items()}
    option = answer("for the greatest total of such scores", scores=scores, goal="max")
    return reading.question(text, option, otherwise="scores of your own")


def judge_zeros(reading: Reading, floats: Array) -> None:
    """Among costs that are all far above it, or among ranks, 0 or -1 often stands for none."""
    known = floats[:200, :200]
    lows = np.unique(known[known <= 0])
    rest, counts = np.unique(known[known > 0], return_counts=True)
    if reading.goal != "min" or len(lows) != 1 or len(rest) < 2 or not are_whole(-lows):
        return
    marked = known == lows[0]
    dummies = marked.all(axis=0) | (marked.all(axis=1, keepdims=True) & (known.shape[1] > 1))
    if not (marked & ~dummies).any() or (min(known.shape) > 1 and marked.diagonal().all()):
        return
    low, ranks = f"{lows[0]:.0f}", ranking_chance(known) < -1 and known.shape[1] > 2
    apart = rest[0] >= 8 * np.median(np.diff(rest))
    heaped = len(rest) > 8 and known.shape[1] == 1 and marked.sum() > 4 * counts.max()
    if low not in scores_of(reading.said) and (ranks or apart or heaped):
        though = "the rest are far above it" if apart else "no other is nearly so common"
        better = "a first choice" if ranks else f"any other cost, though {though}"
        option = answer("if it means that the pair is not allowed", forbid=low)
        reading.doubt("zeros", f"{low} was read as better than {better}", option)
