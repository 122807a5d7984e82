"""Gathers the commands."""

import functools
from collections.abc import Callable
from typing import Annotated, Any

import typer

import pricefall
from pricefall._text import inert
from pricefall.cli._auction import auction
from pricefall.cli._batch import batch
from pricefall.cli._clear import clear
from pricefall.cli._compare import compare
from pricefall.cli._explain import explain
from pricefall.cli._output import say
from pricefall.cli._positions import positions
from pricefall.cli._report import report
from pricefall.cli._simulate import simulate
from pricefall.cli._vcg import vcg
from pricefall.cli._verify import verify
from pricefall.errors import PricefallError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def _root(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Clear matching markets: who gets what, and at which prices.

    Exit status: 0 done, 1 a check said no, 2 bad input.
    """
    if version:
        print(f"pricefall {pricefall.__version__}")
        raise typer.Exit


def _reporting(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            command(**arguments)
        except (PricefallError, MemoryError) as error:
            cause = error if isinstance(error, PricefallError) else "there is not enough memory"
            say(f"Error: {inert(cause)}")
            raise typer.Exit(2) from None

    return run


for _command in (clear, verify, explain, report, auction, compare, vcg, batch, positions, simulate):
    app.command()(_reporting(_command))
