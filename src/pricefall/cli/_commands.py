"""Gathers commands into an application."""

import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated

import typer

import pricefall
from pricefall._text import inert
from pricefall.cli._help import GroupedCommand
from pricefall.cli._output import say
from pricefall.cli._plain import plain_arguments
from pricefall.errors import PricefallError

# Each is the function of that name in the module of that name, with _ for -.
COMMANDS = (
    "clear",
    "assign",
    "rent",
    "product-mix",
    "pace",
    "serve",
    "inspect",
    "verify",
    "explain",
    "report",
    "auction",
    "compare",
    "vcg",
    "batch",
    "positions",
    "simulate",
    "what-if",
)


def application(commands: Sequence[str] = COMMANDS) -> typer.Typer:
    """Only the commands named are imported, which is most of the time that a small run takes."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(_root)
    for name in commands:
        command = command_called(name)
        app.command(cls=GroupedCommand, short_help=inspect.getdoc(command))(command)
    return app


def command_called(name: str) -> Callable[..., None]:
    name = name.replace("-", "_")
    return _reporting(getattr(importlib.import_module(f"pricefall.cli._{name}"), name))


def prepared(words: Sequence[str]) -> Callable[[], object]:
    """Imports what a command line needs, and returns the function that runs it."""
    if not words or words[0] not in COMMANDS:
        return _by_typer(COMMANDS)
    command = command_called(words[0])
    if (arguments := plain_arguments(command, words[1:])) is None:
        return _by_typer(words[:1])
    return partial(_run, command, arguments)


def _by_typer(commands: Sequence[str]) -> Callable[[], object]:
    """On Windows it would take a label with * or % for a pattern, unless told not to."""
    return partial(application(commands), prog_name="pricefall", windows_expand_args=False)


def _run(command: Callable[..., None], arguments: dict[str, object]) -> None:
    """Ends as Typer would."""
    try:
        command(**arguments)
    except typer.Exit as end:
        sys.exit(end.exit_code)


def _root(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Clear matching markets: who gets what, and at which prices.

    Exit status: 0 done, 1 a check said no, 2 bad input or output that cannot be written.
    """
    if version:
        print(f"pricefall {pricefall.__version__}")
        raise typer.Exit


def _reporting(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: object) -> None:
        try:
            command(**arguments)
        except (PricefallError, MemoryError) as error:
            cause = error if isinstance(error, PricefallError) else "there is not enough memory"
            say(f"Error: {inert(cause)}")
            raise typer.Exit(2) from None

    return run
