"""Writes a reading as a problem file."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from pricefall._arguments import FilePath
from pricefall._reading._facts import is_file
from pricefall._reading._problem_file import FACTS, OF_FILE, OWN, VERSION, plain, with_texts
from pricefall._reading.propose import is_number
from pricefall._reading.schema import FOR_RULES, SIDE_OF, Reading
from pricefall._text import Json, inert
from pricefall.errors import FileError


def problem_text(
    reading: Reading, path: FilePath, settings: Mapping[str, str] | None = None
) -> str:
    """Files are named from the problem file's own folder."""
    import tomli_w

    def relative(file: object) -> str:
        name, mark, part = (
            str(file).rpartition("#") if not os.path.exists(str(file)) else (str(file), "", "")
        )
        if not os.path.exists(name) and "://" not in str(file) and not str(file).startswith("#"):
            raise FileError(f"{inert(file)} is no file, so a problem file cannot name it")
        folder = os.path.dirname(os.path.abspath(path))
        return (
            Path(os.path.relpath(name, folder)).as_posix() + mark + part
            if os.path.exists(name)
            else str(file)
        )

    said = reading.said.said() | {
        "goal": reading.goal
        or (
            "min"
            if reading.schemas["table"].layout in ("choices", "PrefLib", "DIMACS")
            else "welfare"
        )
    }
    document: Json = {"version": VERSION, "job": reading.job, **(settings or {})}
    document |= {name: plain(said[name]) for name in OWN if name in said}
    document["terms"] = {
        x: said[x] if is_number(str(said[x])) else relative(said[x]) for x in SIDE_OF if x in said
    }

    def from_here(text: str) -> str:
        return relative(text) if is_file(text) else text

    if rules := {x: with_texts(plain(said[x]), from_here) for x in FOR_RULES if x in said}:
        document["rules"] = rules
    if "constraints" in said:
        document["constraints"] = with_texts(said["constraints"], from_here)
    for key, saved in sorted(reading.schemas.items(), key=lambda each: each[0] != "table"):
        table: Json = {"file": relative(saved.file)} if key in ("table", "against") else {}
        own = saved.options.said() | (
            {"decimal": reading.said.decimal} if key == "table" and reading.said.decimal else {}
        )
        table |= {"layout": saved.layout} | {name: own[name] for name in OF_FILE if name in own}
        if "range" in table and not (
            saved.layout in ("choices", "terms") and "transpose" in own
        ):  # Its rows are found afresh.
            table["range"] = re.sub(r"\d|\$", "", table["range"])
        table |= {name: fact for name in FACTS if (fact := getattr(saved, name))}
        for noun, text in (("columns", "heading"), ("rows", "label")):
            lines = [
                {text: x.text} if x.text else {"number": x.number} for x in getattr(saved, noun)
            ]
            lines = [
                own | {"role": x.role} | ({"name": x.label} if x.label else {})
                for own, x in zip(lines, getattr(saved, noun), strict=True)
            ]
            table |= {noun: lines} if lines else {}
        document.setdefault("files", {})[key] = table
    return tomli_w.dumps(document)
