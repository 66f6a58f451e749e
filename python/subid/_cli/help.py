"""Help without Python's names of types, which Typer shows in its later versions."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

_PLACEHOLDERS = {"bool": None, "int": "N", "float": "X", "str": "TEXT", "Path": "PATH"}


def _make_plain(parameters: list[Any], context: Any) -> None:
    for parameter in parameters:
        if hasattr(parameter, "display_type_rich"):
            shown = None
            if parameter.param_type_name == "option":
                typed = type(parameter).display_type_rich(parameter, context).strip("<>")
                shown = _PLACEHOLDERS.get(typed, typed)
            parameter.display_type_rich = lambda ctx, shown=shown: shown


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _make_plain(self.get_params(ctx), ctx)
        super().format_help(ctx, formatter)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _make_plain(self.get_params(ctx), ctx)
        super().format_help(ctx, formatter)
