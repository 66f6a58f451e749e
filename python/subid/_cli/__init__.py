"""The `subid` command. Each subcommand is the function named like its module."""

import atexit
import gc
import sys
import warnings
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Annotated

import typer

import subid
from subid._cli.help import Command, Group
from subid._cli.streams import reader_left, tolerant_streams
from subid._cli.wildcards import expanding_paths

COMMANDS = (
    "run",
    "resume",
    "summarize",
    "replay",
    "batch",
    "check",
    "compare",
    "simulate",
    "digest",
    "history",
)
# The product of these is a folder, so what they print may be lost without harm.
_SAMPLING = {"run", "resume", "summarize", "replay", "batch", "compare"}
# Polars warns of this just before it loads the instructions that would end the process.
_OLD_PROCESSOR = "Missing required CPU features"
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
    """Bayesian phylogenies of samples and species from AFLP markers.

    To see how a table is read: subid check DATA

    To analyse it: subid run DATA -o DIR

    To see the flags of any command, add --help after it.
    """


def build_app(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        cls=Group,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_subid)
    for name in commands:
        command = getattr(import_module(f"subid._cli.{name}"), name)
        app.command(name, cls=Command)(expanding_paths(command))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Always ends in SystemExit."""
    if arguments is None:
        arguments = sys.argv[1:]
        # Imports leave little garbage, and looking for it slows the start and the exit.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    arguments = [str(word) for word in arguments]
    with tolerant_streams() as output_failure:
        try:
            status = _command(arguments)
            failure = None if _SAMPLING.intersection(arguments[:1]) else output_failure()
            if failure and not reader_left(failure):
                raise subid.OutputError(
                    f"Cannot write to standard output: {failure.strerror}. Send it elsewhere."
                )
        except subid.SubidError as error:
            typer.echo(f"Error: {error}", err=True)
            status = BAD_INPUT
    sys.exit(status)


def _command(arguments: list[str]) -> str | int | None:
    """Its exit status."""
    # A subcommand pays for its own imports only.
    named = [word for word in arguments[:1] if word in COMMANDS]
    warnings.filterwarnings("error", _OLD_PROCESSOR, RuntimeWarning)
    try:
        build_app(named or COMMANDS)(arguments, prog_name="subid")
    except SystemExit as stop:
        return stop.code
    except RuntimeWarning as warning:
        if not str(warning).startswith(_OLD_PROCESSOR):
            raise
        raise subid.SubidError(
            "This processor lacks instructions, such as AVX2, that the usual build of Polars "
            'needs. Install its build for older processors: pip install "polars[rtcompat]"'
        ) from None
    return 0
