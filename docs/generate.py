"""Writes the reference pages from the code: python -m docs.generate"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

import pricefall
from pricefall.cli._app import app

MODULES = (pricefall, pricefall.auctions, pricefall.strategy, pricefall.report)
_GENERATED = "<!-- Written by `python -m docs.generate`. Change the code, not this page. -->"


def public_objects(module: Any) -> Iterator[tuple[str, Any]]:
    for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
        if not inspect.ismodule(thing := getattr(module, name)):
            yield name, thing


def members(cls: type) -> Iterator[tuple[str, Any]]:
    for name, member in vars(cls).items():
        if name[0] != "_" and isinstance(member, property | classmethod | type(members)):
            yield name, getattr(cls, name)


def signature(thing: Any) -> str:
    """Names and defaults. Results are made by functions, so their constructors are not public."""
    made_by_hand = (
        "Market",
        "Prior",
        "Mixture",
        "Clearing",
        "Positions",
        "TruthfulBidder",
        "PreferenceGraph",
    )
    if isinstance(thing, property) or (
        inspect.isclass(thing) and thing.__name__ not in made_by_hand
    ):
        return ""
    parameters = inspect.signature(thing).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(bare))


def commands() -> dict[str, Any]:
    return typer.main.get_command(app).commands  # type: ignore[attr-defined]


def _markdown(docstring: str) -> str:
    blocks = []
    for block in docstring.split("\n\n"):
        if block.startswith(">>>"):
            block = f"```pycon\n{block}\n```"
        elif block.startswith(("Args:", "Attributes:")):
            entries = re.split(r"\n    (?=\w)", block)[1:]
            block = "\n".join(
                "- `{}`: {}".format(*" ".join(e.split()).split(": ", 1)) for e in entries
            )
        blocks.append(block)
    return "\n\n".join(blocks)


def api_page() -> str:
    parts = [_GENERATED, "# Python reference", "Only the names on this page are public."]
    for module in MODULES:
        parts.append(f"## `{module.__name__}`")
        for name, thing in public_objects(module):
            parts += [f"### `{name}`", f"`{name}{signature(thing)}`" if signature(thing) else ""]
            parts.append(_markdown(inspect.getdoc(thing)))
            for own, member in members(thing) if inspect.isclass(thing) else ():
                parts.append(f"**`.{own}{signature(member)}`** {_markdown(inspect.getdoc(member))}")
    return "\n\n".join(filter(None, parts)) + "\n"


def _flag_table(options: list[Any]) -> str:
    rows = ["| argument | meaning |", "|---|---|"]
    for option in options:
        choices = getattr(option.type, "choices", ())
        value = "|".join(choices) or option.metavar or ""
        names = (
            " / ".join([*option.opts, *option.secondary_opts]) if option.opts[0][0] == "-" else ""
        )
        default = f" Default: {option.default}." if option.default else ""
        default += " Required." * bool(names and option.required)
        usage = f"{names} {value}".strip().replace("|", "\\|")
        rows.append(f"| `{usage}` | {option.help}{default} |")
    return "\n".join(rows)


def commands_page() -> str:
    own = {option.name for option in commands()["clear"].params[:6]}
    shared = [option for option in commands()["clear"].params if option.name not in own]
    parts = [
        _GENERATED,
        "# Command reference",
        "Results go to standard output, and notes and progress to standard error. The exit status "
        "is 0 when done, 1 when a check said no, and 2 for bad input. "
        "[Files](files.md#output) lists the output fields.",
    ]
    for name, command in commands().items():
        reads = "layout" in {option.name for option in command.params}
        options = [o for o in command.params if not (reads and o.name in {s.name for s in shared})]
        parts += [f"## `pricefall {name}`", command.help, _flag_table(options)]
        parts += ["It also takes the [flags for reading a market](#reading-a-market)."] * reads
    return "\n\n".join([*parts, "## Reading a market", _flag_table(shared)]) + "\n"


PAGES = {"api.md": api_page, "commands.md": commands_page}

if __name__ == "__main__":
    for page, make in PAGES.items():
        Path(__file__).with_name(page).write_text(make())
