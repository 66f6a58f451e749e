"""The layout of `--help`. Typer's own tables split words and flags at 80 columns."""

import inspect
import shutil
import textwrap
from collections.abc import Iterator
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

_NARROWEST = 60
_WIDEST = 100
_MARGIN = 28
"""The column at which each explanation starts."""

Sections = dict[str, list[tuple[str, str]]]
"""Under each heading, what the user types and what that does."""


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        required = [_usage(parameter) for parameter in parameters if parameter.required]
        _show([ctx.command_path, *required, "[OPTIONS]"], self.help, _sections(parameters))


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        commands = [(name, _paragraphs(each.help)[0]) for name, each in self.commands.items()]
        sections = {"Commands": commands} | _sections(self.get_params(ctx))
        _show([ctx.command_path, "COMMAND", "[OPTIONS]"], self.help, sections)


def _sections(parameters: list[Any]) -> Sections:
    sections: Sections = {}
    for parameter in parameters:
        if parameter.param_type_name == "argument":
            heading = "Arguments"
        else:
            heading = getattr(parameter, "rich_help_panel", None) or "Options"
        sections.setdefault(heading, []).append((_spelling(parameter), _explanation(parameter)))
    return sections


def _usage(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return _spelling(parameter)
    return f"{min(parameter.opts, key=len)} {parameter.metavar}"


def _spelling(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return f"{parameter.metavar}{'...' if parameter.nargs < 0 else ''}"
    short_first = sorted(parameter.opts, key=lambda name: name.startswith("--"))
    names = ", ".join([*short_first, *parameter.secondary_opts])
    return names if parameter.is_flag else f"{names} {parameter.metavar}"


def _explanation(parameter: Any) -> str:
    default = parameter.default
    if parameter.required or default is None or parameter.is_flag:
        return str(parameter.help)
    values = default if isinstance(default, tuple) else (default,)
    shown = " ".join(f"{value:g}" if isinstance(value, float) else str(value) for value in values)
    return f"{parameter.help} Default: {shown}."


def _paragraphs(docstring: str | None) -> list[str]:
    return inspect.cleandoc(docstring or "").split("\n\n")


def _show(usage: list[str], docstring: str | None, sections: Sections) -> None:
    width = min(max(shutil.get_terminal_size().columns - 1, _NARROWEST), _WIDEST)
    blocks = [f"Usage: {' '.join(usage)}"]
    blocks += ["\n".join(_wrapped(paragraph, width)) for paragraph in _paragraphs(docstring)]
    for heading, rows in sections.items():
        blocks.append("\n".join([f"{heading}:", *_table(rows, width)]))
    typer.echo("\n\n".join(blocks))


def _table(rows: list[tuple[str, str]], width: int) -> Iterator[str]:
    margin = min(max(len(typed) for typed, _ in rows) + 4, _MARGIN)
    for typed, explanation in rows:
        lead = f"  {typed}  "
        if len(lead) > margin:
            yield lead.rstrip()
            lead = ""
        for line in _wrapped(explanation, width - margin):
            yield f"{lead:{margin}}{line}"
            lead = ""


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
