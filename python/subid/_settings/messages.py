"""Pydantic's errors, reworded to name the TOML key and the remedy."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from pydantic import ValidationError
from pydantic_core import ErrorDetails

Keys = Mapping[str, Sequence[str]]

_REWORDED = {
    "model_type": "it must be a table",
    "tuple_type": "it must be a list of two values, such as [3, 3]",
    "too_long": "it must be a list of two values",
    "int_type": "it must be a whole number",
    "float_type": "it must be a number, without quotes",
    "string_type": "it must be text in quotes",
}


def explain(error: ValidationError, keys: Keys) -> str:
    """One line per mistake. `keys` lists what each table takes, by its name or its `<dist>`."""
    return "\n".join(_line(details, keys) for details in error.errors())


def _line(details: ErrorDetails, keys: Keys) -> str:
    names = [part for part in details["loc"] if isinstance(part, str)]
    place = ".".join(name for name in names if name not in keys or not name.startswith("<"))
    kind = details["type"]
    if kind == "extra_forbidden":
        return f"{place} is not a setting. {_suggest(names, keys)}"
    if kind == "missing":
        if isinstance(details["loc"][-1], int):
            return f"{place} must be a list of two values."
        return f"{place} is missing. This table takes {', '.join(keys[_table(names)])}."
    if kind == "value_error":
        reason = str(details["ctx"]["error"])
        return f"{place}: {reason}" if place else reason
    reason = _REWORDED.get(kind) or details["msg"].replace("Input should", "it must")
    return f"{place} cannot be {details['input']!r:.80}: {reason}."


def _table(names: Sequence[str]) -> str:
    """The entry of `keys` for the table that holds the last of `names`."""
    if len(names) > 2 and names[-3] == "loci":
        return f"loci{names[-2]}"
    return names[-2] if len(names) > 1 else ""


def _suggest(names: Sequence[str], keys: Keys) -> str:
    for table in keys[""]:
        if names[-1] in keys[table]:
            return f"Put {names[-1]} under [{table}]."
    known = keys[_table(names)]
    close = get_close_matches(names[-1], known, n=1, cutoff=0.7)
    guess = f"Did you mean {close[0]}? " if close else ""
    return f"{guess}The keys here are {', '.join(known)}."
