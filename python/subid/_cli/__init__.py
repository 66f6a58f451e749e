"""The `subid` command. Each subcommand is the function named like its module."""

import atexit
import gc
import io
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Annotated

import typer

import subid

COMMANDS = (
    "run",
    "resume",
    "summarize",
    "replay",
    "batch",
    "check",
    "simulate",
    "digest",
    "history",
)
BAD_INPUT = 2
NOT_CONVERGED = 3


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"subid {subid.__version__}")
        raise typer.Exit


def _subid(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Bayesian phylogenies from AFLP markers under the substitution and indel (Sub-ID) model.

    Start with: subid run DATA -o DIR
    """


def build_app(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_subid)
    for name in commands:
        app.command(name)(getattr(import_module(f"subid._cli.{name}"), name))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Always ends in SystemExit."""
    if arguments is None:
        arguments = sys.argv[1:]
        # Imports leave little garbage, and looking for it slows the start and the exit.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    arguments = [str(word) for word in arguments]
    # A taxon's name must not end the command where the output's encoding cannot spell it.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # A subcommand pays for its own imports only.
    named = [word for word in arguments[:1] if word in COMMANDS]
    try:
        build_app(named or COMMANDS)(arguments, prog_name="subid")
    except subid.SubidError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(BAD_INPUT)
