"""Finds a file's own words, and keeps its other columns for results that people will read."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterable
from functools import partial

from pricefall._model import Background, Labels, Origin
from pricefall._reading._facts import Facts
from pricefall._reading.formats import folded, is_amount
from pricefall._reading.propose import CHOOSING, says, side_assigned, words_of
from pricefall._reading.schema import SIDES, Reading, Saved, sides_in

# Words that say which part of a trader a column holds, or that it holds choices.
_PARTS = frozenset(
    "name names id no nr num number code ref email mail e address full first last given "
    "family surname forename your my the of a an title label index unnamed username user "
    "key row column choice choices preference preferences pref rank ranking ranked st nd rd "
    "th second third fourth fifth sixth please select choose pick top s".split()
)
_MONEY = frozenset(
    "bid cost price quote quotation offer amount tender fee rate eur usd gbp".split()
)
_MEASURES = frozenset(
    "score rank rating preference affinity similarity points minutes time distance km miles "
    "hours seconds duration penalty".split()
)
# Words that head a table's corner, or a form's question, and name no kind of trader.
_NO_NOUNS = frozenset(
    "who what which whom from to for by and per vs in on you are is do would like about "
    "other matrix table data value values total sum timestamp date stamp sheet list entry "
    "response answer question description detail details type nan none null all new col var".split()
)
_BIDDING = r"(bid|bidder|price|total|cost|quote|offer|amount|estimate|budget|limit|reserve)s?"
_UNPAID = frozenset(
    ["student", "pupil", "reviewer", "referee", "volunteer", "applicant", "participant", "paper"]
)


def origin_of(reading: Reading, sides: tuple[Labels, Labels]) -> Origin:
    table, said = reading.schemas["table"], reading.said
    buyer, good = (_noun(reading, table, side, own) for side, own in zip(SIDES, sides, strict=True))
    good = good or {"reviewer": "paper", "referee": "paper"}.get(buyer, "")
    named = [_singular(x) for text in _headings(table, "value") for x in words_of(text)]
    value = next((x for x in named if x in _MONEY | _MEASURES and len(x) > 2), "")
    money = True if value else False if said.metric else None
    if (
        value in _MEASURES
        or said.scores
        or table.notation
        or (_UNPAID & {buyer, good} and value in ("", "bid"))
    ):
        money = False
    value = "" if value in ("eur", "usd", "gbp") or (value in _MONEY and not money) else value
    value = value or "score" * (money is False and reading.goal == "max")
    return Origin(
        buyer, "" if good == buyer else good, value, money, partial(_background, reading, sides)
    )


def _headings(table: Saved, *roles: str) -> list[str]:
    return [line.text for line in table.columns if line.role.split()[0] in roles]


def _noun(reading: Reading, table: Saved, side: str, labels: Labels) -> str:
    """From the heading over their names, in any file; or a word that most of the names share."""
    headings, down = (
        _headings(table, side),
        sides_in(table.options)[0] if table.layout == "matrix" else "buyer",
    )
    if table.layout not in ("long", "lists"):
        corner = [re.split(r"\s*[/\\]\s*", text) for text in _headings(table, "labels")]
        headings = [parts[side != down] for parts in corner if len(parts) > (side != down)]
    for key, other in reading.schemas.items():
        if key != "table" and (key in ("supply", "min_supply", "reserve", "limit", "against")) == (
            side == "good"
        ):
            headings += _headings(other, "labels")
    if side == "good":
        headings += _headings(table, "choice", "choices")
    numbered = (re.fullmatch(r"([^\W\d_]{3,})[ _#-]+(\d+|[A-Z])\b.*", str(x)) for x in labels[:20])
    shared = Counter(found[1] for found in numbered if found and not _is_code(found[1]))
    headings += [word for word, count in shared.items() if count > max(len(labels[:20]) / 2, 1)]
    return next(filter(None, map(_noun_in, headings)), "")


def _is_code(word: str) -> bool:
    """As in MKT-22003. A few short words in capitals are known to be none."""
    return word.isupper() and len(word) < 5 and not side_assigned(word)


def _noun_in(heading: str) -> str:
    words = [x for x in words_of(re.sub(r"\d+", " ", heading)) if x not in _PARTS and x.isalpha()]
    fits = 0 < len(words) <= 2 and len(words[-1]) > 2 and len(" ".join(words)) < 21
    fits = fits and not {*words, *map(_singular, words)} & (
        _NO_NOUNS | _MEASURES | _MONEY - {"tender"}
    )
    fits = fits and not re.search(f"{CHOOSING}|name|reserve|spare|backup", " ".join(words))
    return " ".join([*words[:-1], _singular(words[-1])]) if fits and "?" not in heading else ""


def _singular(word: str) -> str:
    if word in _MEASURES or re.search("(ss|us|is)$", word):
        return word
    return re.sub(
        "(?<=ss)es$|(?<=ch)es$|s$", "", re.sub("ies$", "y", word.replace("people", "person"))
    )


def _background(reading: Reading, sides: tuple[Labels, Labels]) -> Background:
    columns: tuple[dict[str, dict[str, str]], ...] = ({}, {})
    of_pairs, names = {}, [list(map(str, own)) for own in sides]
    private, buyers = set[tuple[int, str]](), set(map(folded, names[0]))
    for heading, fact in Facts(sides, reading).others():
        texts, owners = fact.texts(), {k: own.tolist() for k, own in fact.owners.items()}
        if not any(texts):
            continue
        if (axis := fact.axis()) is not None:
            cells = zip(owners[axis], texts, strict=True)
            own = {names[axis][k]: x for k, x in cells if k >= 0}
            if columns[axis].setdefault(heading, own) is own and (
                (fact.reading is reading and axis == 1) or _tells_of_others(heading, own, buyers)
            ):
                private.add((axis, heading))
        elif len(owners) == 2:
            pairs = zip(owners[0], owners[1], texts, strict=True)
            of_pairs[heading] = {
                (names[0][i], names[1][j]): x for i, j, x in pairs if min(i, j) >= 0
            }
    notes = "; ".join(reading.found.notes)
    for path in reading.inputs:
        notes = notes.replace(path, os.path.basename(path))
    digests = dict(_digests(reading.inputs.items()))
    return Background(columns, of_pairs, digests, notes, frozenset(private))


def _tells_of_others(heading: str, cells: dict[str, str], buyers: set[str]) -> bool:
    """It names other buyers, or holds amounts under a heading that could be a rival's."""
    texts = [x for label, x in cells.items() if x and folded(x) != folded(label)]
    if all(map(is_amount, texts)):
        return says(re.sub(r"\d+", " ", heading), _BIDDING)
    return any(folded(x) in buyers for x in texts if not is_amount(x))


def _digests(inputs: Iterable[tuple[str, bytes]]) -> Iterable[tuple[str, str]]:
    """Folders are left out, since the record is sent to others."""
    seen: Counter[str] = Counter()
    for path, data in inputs:
        seen[name := os.path.basename(path)] += 1
        yield name + f" ({seen[name]})" * (seen[name] > 1), hashlib.sha256(data).hexdigest()
