"""Says how a file was read, and names all that was left out."""

from collections import Counter

from pricefall._model import Labels
from pricefall._reading.schema import (
    FACTORS,
    SIDE_OF,
    SIDES,
    Line,
    Reading,
    Schema,
    columns_of_rules,
    sides_in,
)
from pricefall._text import counted, listing, quote

LAYOUTS = {
    "matrix": "a matrix",
    "long": "a row per bid",
    "lists": "a row per bid",
    "choices": "a row per person",
    "counted": "a size and then a square matrix",
    "points": "a row per point",
    "bidders": "a row per bidder",
    "array": "an array",
    "PrefLib": "PrefLib",
    "DIMACS": "DIMACS",
    "GAP": "a generalised assignment problem",
}
_OUT = ("skipped", "total")


def describe(schema: Schema, reading: Reading) -> None:
    def called(line: Line, noun: str = "column") -> str:
        return quote(line.text) if line.text else f"{noun} {line.number}"

    text, labelled = LAYOUTS[schema.layout], bool(schema.having("labels"))
    roles: dict[str, list[Line]] = {}
    for line in schema.columns:
        roles.setdefault(line.role, []).append(line)
    if schema.layout == "matrix":
        down, across = sides_in(schema.options)
        named = sorted([down] * labelled + [across] * bool(schema.header))
        text += f" with a {down} to a row and " + (
            f"labels for {'s and '.join(named)}s" if named else "no labels"
        )
        text += ", numbered from 0" * (len(named) < 2)
        roles = {}
        reading.note(
            text,
            *(
                f"{x.role} from the file"
                for x in (*schema.columns, *schema.rows)
                if x.role in SIDE_OF
            ),
        )
    elif schema.layout == "choices":
        count = sum(line.role.startswith("choice ") for line in schema.columns)
        text += f", with {counted(count, 'column')} of choices" if count else ""
        text += ", numbered from 0" * (not labelled)
    order = (
        *SIDES,
        "labels",
        "value",
        "choices",
        "quantity",
        *SIDE_OF,
        *FACTORS,
        "scale",
        "side",
        "forbid",
    )
    places = [
        f"{x} in {' and '.join(map(called, roles[x]))}" for x in dict.fromkeys(order) if x in roles
    ]
    reading.note(text + f", with the {', '.join(places)}" * bool(places))
    reading.note(*["one good"] * (schema.layout == "long" and "good" not in roles))
    if columns := [
        called(x)
        for x in schema.columns
        if x.role in _OUT
        and x.text not in columns_of_rules(reading.said)
        and (x.text or not schema.header or x.why != "it is empty")
    ]:
        names = [name + f" ({n} columns)" * (n > 1) for name, n in Counter(columns).items()]
        reading.note(f"{listing(names, 50)} not used")
    if rows := [called(x, "row") for x in schema.rows if x.role in _OUT]:
        reading.note(f"{listing(rows, 50)} left out")
    for role in ("title", "footer"):
        if numbers := [line.number for line in schema.rows if line.role == role]:
            reading.note(f"{counted(len(numbers), f'{role} row')} skipped ({listing(numbers, 5)})")


def name_traders(reading: Reading, **sides: Labels) -> None:
    for noun, labels in sides.items():
        if labels and not isinstance(labels, range):
            reading.note(f"{noun} {listing(list(map(quote, labels[:3])), 3, len(labels))}")
