"""Saying where a setting goes, when it is given as a keyword to a function that lacks it."""

import functools
import inspect
from collections.abc import Callable, Collection
from difflib import get_close_matches
from typing import ParamSpec, TypeVar

from subid._reading import read_markers
from subid._settings import Settings

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_OF_SAMPLING = ("max_time", "max_sweeps", "threads", "executor", "callback")


def explains_keywords(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """An unknown keyword is still a TypeError, but one with a remedy."""
    known = inspect.signature(function).parameters
    name = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for key, value in keywords.items():
            if key not in known:
                problem = f"{name}() got an unexpected keyword argument {key!r}."
                raise TypeError(f"{problem} {_remedy(name, key, value, known)}".rstrip())
        return function(*arguments, **keywords)

    return checked


def _remedy(function: str, key: str, value: object, known: Collection[str]) -> str:
    shown = repr(value) if len(repr(value)) <= 60 else "..."
    tables = Settings()
    if key == "model" and isinstance(value, str):
        key = "kind"
    if key in Settings.model_fields:
        return f"It is a table of the settings, so write settings={{{key!r}: {shown}}}."
    for title, table in tables:
        if key in type(table).model_fields:
            return f"It is a setting, so write settings={{{title!r}: {{{key!r}: {shown}}}}}."
    if key == "config":
        return f"Give the file of settings as settings={shown}."
    if key in inspect.signature(read_markers).parameters:
        return f"It is for reading, so give subid.read_markers(FILE, {key}={shown}) as the data."
    if function == "Sampler" and key in _OF_SAMPLING:
        return f"Give it when sampling, as in sampler.run({key}={shown})."
    near = get_close_matches(key, [name for name in known if name != "self"], n=1, cutoff=0.75)
    return f"Did you mean {near[0]!r}?" if near else ""
