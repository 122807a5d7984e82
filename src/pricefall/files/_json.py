"""JSON: lists of rows, lists of records, {buyer: {good: value}}, or a market with named parts."""

import json
from typing import Any

from pricefall._text import quote
from pricefall.files._arrays import MARKET_PARTS
from pricefall.files._grid import Grid, Typed
from pricefall.files._options import Reading


def load_json(text: str, reading: Reading) -> Any:
    """Numbers come back as `Typed` text. Several documents, as in JSON Lines, make a list."""

    def distinct(items: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in items:
            if key in found:
                raise reading.error(f"the key {quote(key)} is given twice in one object")
            found[key] = value
        return found

    decoder = json.JSONDecoder(
        parse_float=Typed, parse_int=Typed, parse_constant=Typed, object_pairs_hook=distinct
    )
    documents, position, text = [], 0, text.rstrip()
    try:
        while position < len(text):
            while text[position].isspace():
                position += 1
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise reading.error(
            f"not valid JSON ({error.msg})", f"line {error.lineno}, column {error.colno}"
        ) from None
    except RecursionError:
        raise reading.error("the JSON is nested too deeply") from None
    reading.notes.append("JSON")
    return documents[0] if len(documents) == 1 else documents


def cell(value: Any, reading: Reading) -> str:
    if isinstance(value, list | dict):
        raise reading.error(f"expected a number or a label, not {quote(json.dumps(value)[:80])}")
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def json_table(document: Any, reading: Reading) -> tuple[Grid, dict[str, Any]]:
    """The table, and any other parts of the market that the document names."""
    parts = {}
    if isinstance(document, dict) and set(document) == {"index", "columns", "data"}:
        document = {
            "buyers": document["index"],
            "goods": document["columns"],
            "values": document["data"],
        }
    for key in ("values", "bids") if isinstance(document, dict) else ():
        if isinstance(document.get(key), list) or (
            key in document and set(document) <= {key, *MARKET_PARTS}
        ):
            parts = {
                name: part for name, part in document.items() if name != key and part is not None
            }
            for name in sorted(set(parts) - set(MARKET_PARTS))[:1]:
                raise reading.error(f"{quote(name)} is not one of {key}, {', '.join(MARKET_PARTS)}")
            document = document[key]
            break
    rows = _rows(document, reading)
    return Grid.of_rows([[cell(value, reading) for value in row] for row in rows], reading), parts


def _rows(document: Any, reading: Reading) -> list[list[Any]]:
    members = list(document.values()) if isinstance(document, dict) else document
    kinds = set(map(type, members)) if isinstance(members, list) else None
    if isinstance(document, list) and kinds == {list}:
        if not any(type(value) is str for row in document[:200] for value in row[:200]):
            reading.header, reading.labels = bool(reading.header), bool(reading.labels)
            reading.layout = reading.layout or "matrix"
        for number, row in enumerate(document, 1):
            if not row:
                raise reading.error("an empty list; write null for each no bid", f"row {number}")
        return [["-" if value is None else value for value in row] for row in document]
    if isinstance(document, list) and kinds == {dict}:
        keys = list({key: None for record in document for key in record})
        reading.limit_shape(len(document), len(keys))
        reading.header = True
        return [keys, *([record.get(key) for key in keys] for record in document)]
    if isinstance(document, dict) and kinds == {list}:
        reading.header, reading.labels, reading.layout = False, True, "matrix"
        return [[buyer, *("-" if v is None else v for v in row)] for buyer, row in document.items()]
    if isinstance(document, dict) and kinds == {dict}:
        reading.header, reading.layout = True, "long"
        some = next((good for bids in members for good in bids), None)
        rows = [
            [buyer, good, value]
            for buyer, bids in document.items()
            for good, value in (bids or ({} if some is None else {some: None})).items()
        ]
        return [
            ["good", "buyer", "value"] if reading.transpose else ["buyer", "good", "value"],
            *rows,
        ]
    raise reading.error("expected a list of rows, a list of records, or {buyer: {good: value}}")
