"""Rules as sentences with gaps, and the options that each one stands for."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from pricefall._model import Words
from pricefall._reading import SIDE_OF, is_number
from pricefall._text import Json, quote
from pricefall.errors import PricefallError
from pricefall.web._jobs._attempts import Attempt
from pricefall.web._jobs._columns import FROM, IN, Column, Columns, called

_CHOICES = {
    "objective": {
        "total": "make the total as good as can be",
        "firsts": "give the most first choices, then the most seconds",
        "worst": "make the worst outcome as good as can be",
        "worst_good": "serve the worst-served {good} as well as can be",
        "worst_buyer": "serve the worst-served {buyer} as well as can be",
    },
    "prices": {
        "min": "the lowest prices that clear, so honest bids are best",
        "max": "the highest prices that clear, so bidders will bid less",
    },
    "payments": {
        "min": "their own {value}",
        "max": "the most that they could have asked and still won",
    },
    "places": {"2": "two decimal places", "0": "whole amounts"},
}


class Sentence(NamedTuple):
    """A gap is written as <type>. With `once`, a job may have only one of it."""

    kind: str
    jobs: str
    text: str
    once: bool = True


SENTENCES = (
    Sentence("supply", "place", "Each {good} has room for <amount>."),
    Sentence("min_supply", "place", "Each {good} must get at least <amount>."),
    Sentence("min_or_none", "place", "A {good} goes ahead only with at least <amount> {buyers}."),
    Sentence("limit", "award", "Leave a {good} undone rather than pay <amount> or more."),
    Sentence("reserve", "sell", "No {good} is sold for less than <amount>."),
    Sentence("supply", "award sell", "The most {buyers} that one {good} can go to is <amount>."),
    Sentence(
        "quota", "place award sell", "The most {goods} that one {buyer} can have is <amount>."
    ),
    Sentence("min_quota", "place award", "Each {buyer} must get at least <amount>."),
    Sentence("group_max", "place award", "Each <group> has at most <amount> in all.", False),
    Sentence("group_min", "place award", "Each <group> has at least <amount> in all.", False),
    Sentence("max_from", "place", "Nobody is given more than <amount> from one <group>.", False),
    Sentence("min_from", "place", "Everyone is given at least <amount> from each <group>.", False),
    Sentence("max_winners", "award", "There are at most <number> winners."),
    Sentence("max_share", "award", "No {buyer} gets more than <number> % of the money."),
    Sentence("max_load", "award", "No {buyer} gets more than <amount> in money."),
    Sentence(
        "load", "place award", "The <column> of one {buyer}'s {goods} adds up to <amount> at most."
    ),
    Sentence("together", "place", "<buyer> and <buyer> must be together.", False),
    Sentence("apart", "place", "<buyer> and <buyer> must be apart.", False),
    Sentence("fix", "place award", "<buyer> must get <good>.", False),
    Sentence("forbid_pair", "place award", "<buyer> must not get <good>.", False),
    Sentence("conflicts", "place award", "No pair that is listed in <file> may be made.", False),
    Sentence("drop", "place award sell pace", "<buyer> has dropped out.", False),
    Sentence(
        "unlisted", "place", "A {good} that somebody did not list counts as <number> for them."
    ),
    Sentence(
        "objective", "place", "The aim, after placing as many as possible, is to <objective>."
    ),
    Sentence("priority", "place award", "Ties go to whoever has the lowest <column>."),
    Sentence("seed", "place award", "Ties are settled by a lottery, with the seed <text>."),
    Sentence("time_limit", "place award", "Stop searching after <number> seconds."),
    Sentence("prices", "sell", "Winners pay <prices>."),
    Sentence("prices", "award", "Winners are paid <payments>."),
    Sentence("budget", "pace", "Each {buyer} can spend at most <amount>."),
    Sentence("supply", "pace", "There are <amount> units of each {good}."),
    Sentence("reserve", "pace", "No unit of a {good} is sold for less than <amount>."),
    Sentence("rent", "rent", "The rent is <number> in all."),
    Sentence("budget", "rent", "No {buyer} can pay more than <amount>."),
    Sentence("places", "rent", "Rents are rounded to <places>."),
)


class Phrasebook:
    """The sentences of one job, from its reading without any rules."""

    def __init__(self, kind: str, file: str, base: Attempt, words: Words) -> None:
        self._kind, self._file, self._base = kind, file, base
        self.speak(words)
        self._sentences = {x.kind: x for x in SENTENCES if kind in x.jobs.split()}

    def speak(self, words: Words) -> None:
        self._words = words._asdict() | {"buyers": words.buyers, "goods": words.goods}

    @cached_property
    def columns(self) -> Columns:
        return Columns(self._file, self._base)

    def menu(self) -> list[Json]:
        return [
            {
                "kind": x.kind,
                "once": x.once,
                "label": re.sub(r"<(\w+)>", self._gap_named, self._text(x)),
                "parts": list(self._parts(x)),
            }
            for x in self._sentences.values()
        ]

    def _gap_named(self, gap: re.Match[str]) -> str:
        named = {"amount": "number", **self._words}.get(gap[1], gap[1])
        return "…" if gap[1] in _CHOICES else f"[{named}]"

    def _text(self, sentence: Sentence) -> str:
        return re.sub(r"\b([Aa]) (?=[aeio])", r"\1n ", sentence.text.format(**self._words))

    def _parts(self, sentence: Sentence) -> Iterator[Json]:
        for k, part in enumerate(re.split(r"<(\w+)>", self._text(sentence))):
            yield (
                {"type": part, "options": self._options(part, sentence)}
                if k % 2
                else {"words": part}
            )

    def _options(self, gap: str, sentence: Sentence) -> list[list[str]]:
        if gap in _CHOICES:
            return [[value, text.format(**self._words)] for value, text in _CHOICES[gap].items()]
        if gap == "file":
            return [[source, called(source)] for source in self.columns.sources]
        grouped = "<group>" in sentence.text
        fits: dict[str, Callable[[Column], bool]] = {
            "amount": lambda x: x.numeric and (x.of_traders or grouped or sentence.kind in SIDE_OF),
            "column": lambda x: x.numeric and x.of_traders,
            "group": lambda x: x.of_traders,
        }
        own = sorted(
            filter(fits.get(gap, lambda _: False), self.columns.all), key=lambda x: x.numeric
        )
        return [[x.value, x.label] for x in own]

    def in_words(self, rule: Json) -> str:
        gaps, values = re.split(r"<(\w+)>", self._text(self._sentence(rule))), iter(rule["values"])
        for k in range(1, len(gaps), 2):
            value = next(values, "")
            own = (
                _CHOICES[gaps[k]].get(value, "").format(**self._words)
                if gaps[k] in _CHOICES
                else value
            )
            gaps[k] = f"“{value.partition(IN)[2]}”" if value[:1] == FROM else own or "…"
        return "".join(gaps)

    def changes(self, rules: Sequence[Json]) -> tuple[list[Json], list[str]]:
        """The options of the rules that are in order, and for each rule what is amiss or ""."""
        found, faults, seen = list[Json](), [], set[object]()
        picked = [self._picked(rule) for rule in rules]
        whole = {
            x.source
            for rule, own in zip(rules, picked, strict=True)
            for x in own
            if rule["kind"] in SIDE_OF
        }
        for rule, columns in zip(rules, picked, strict=True):
            try:
                changes = self._changes(rule)
                if rule["kind"] not in SIDE_OF:
                    self._refuse_namesakes(columns, whole)
                subject = (
                    rule["kind"].removeprefix("max_") if "load" in changes else rule["kind"],
                    *(x for own in changes.values() if isinstance(own, dict) for x in own),
                )
                if subject in seen and (self._sentence(rule).once or len(subject) > 1):
                    raise PricefallError("another rule says this already; keep one of them")
            except PricefallError as error:
                faults.append(str(error))
            else:
                found.append(changes)
                seen.add(subject)
                faults.append("")
        # A file about the traders always brings its columns; a sheet, only if a rule picks one.
        others = [x.source for own in picked for x in own]
        others += [x.source for x in self.columns.all if x.side and "#" not in x.source]
        whole |= {"", *(x for rule in rules if rule["kind"] == "conflicts" for x in rule["values"])}
        details = [x for x in dict.fromkeys(others) if x not in whole]
        if details and self._kind in ("place", "award"):
            found.append({"details": details})
        return found, faults

    def _picked(self, rule: Json) -> list[Column]:
        return [x for x in self.columns.all if x.value in rule["values"]]

    def _refuse_namesakes(self, picked: list[Column], whole: set[str]) -> None:
        """Options name a column by its heading, and look first in the table and in terms' files."""
        first = [x for x in self.columns.all if not x.source or x.source in whole]
        for own in (x for x in picked if x.of_traders and x.source):
            if (other := next((x for x in first if x.heading == own.heading), own)) != own:
                raise PricefallError(
                    f"{quote(other.label)} has the same heading; choose that, or rename one"
                )

    def _sentence(self, rule: Json) -> Sentence:
        if rule["kind"] not in self._sentences:
            raise PricefallError(f"this job has no rule {quote(rule['kind'])}")
        return self._sentences[rule["kind"]]

    def _changes(self, rule: Json) -> Json:
        sentence, values = self._sentence(rule), [x.strip(" ") for x in rule["values"]]
        gaps, kind = re.findall(r"<(\w+)>", sentence.text), sentence.kind
        if len(values) != len(gaps) or not all(values):
            raise PricefallError("fill in this rule, or take it away")
        own = {gap: self._checked(gap, value) for gap, value in zip(gaps, values, strict=True)}
        amount = own.get("amount")
        if kind in SIDE_OF and isinstance(amount, Column):
            return {f"{kind}_column": amount.heading} | (
                {kind: amount.source} if amount.source else {}
            )
        texts = {gap: x if isinstance(x, str) else x.heading for gap, x in own.items()}
        if "group" in texts:
            return {kind: {texts["group"]: texts["amount"]}}
        if kind == "load":
            return {kind: texts["column"], "max_load": texts["amount"]}
        if len(values) == 2:
            csv.writer(line := io.StringIO(), lineterminator="").writerow(values)
            return {kind: [line.getvalue()]}
        (text,) = texts.values()
        special: dict[str, Json] = {
            "max_share": {kind: text.rstrip("% ") + "%"},
            "max_load": {kind: text, "load": "cost"},
            "conflicts": {"forbid_pair": [text]},
            "drop": {kind: [f"buyer={text}"]},
        }
        return special.get(kind, {kind: text})

    def _checked(self, gap: str, value: str) -> Column | str:
        if value[0] == FROM or gap in ("group", "column"):
            with suppress(StopIteration):
                return next(x for x in self.columns.all if x.value == value)
            raise PricefallError("that column is no longer there; choose another")
        if value not in (self.columns.sources if gap == "file" else _CHOICES.get(gap, [value])):
            raise PricefallError("choose one from the list")
        if gap in ("amount", "number") and not is_number(value.rstrip("% ")):
            raise PricefallError(f"{quote(value)} is not a number")
        return value
