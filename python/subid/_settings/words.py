"""The protocol in words, with what was not given marked as assumed, and what a model ignores."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from subid._markers import Markers
    from subid._settings.settings import Settings

IGNORED = "Ignored: "
"""How the note on settings that the model does not use begins."""

_FLAGGED = ("enzymes", "selective_bases", "size_range")


def protocol_facts(settings: Settings, markers: Markers) -> dict[str, Any] | None:
    """The protocol in force, and which of its keys took a default. None if the model has none."""
    protocol = settings.protocol
    sizes = markers.sizes
    if not settings.model._process.reads_sizes or sizes is None:
        return None
    return {
        "enzymes": list(protocol.enzymes),
        "selective_bases": list(protocol.selective_bases),
        "size_offset": protocol.size_offset,
        "size_range": list(protocol._range_for(sizes)),
        "assumed": assumed_keys(settings),
    }


def assumed_keys(settings: Settings) -> list[str]:
    """The parts of the protocol that the user did not give."""
    return [key for key in _FLAGGED if key not in settings.protocol._given()]


def with_assumed(settings: Settings, assumed: Sequence[str] | None) -> Settings:
    """Settings that were read back from a run, with these parts of the protocol as not given.

    An older run has no record of them. There, whatever has its default value counts as assumed.
    """
    protocol = settings.protocol.model_copy()
    if assumed is None:
        fields = type(protocol).model_fields
        assumed = [key for key in _FLAGGED if getattr(protocol, key) == fields[key].default]
    protocol.model_fields_set.difference_update(assumed)
    return settings.model_copy(update={"protocol": protocol})


def protocol_sentence(facts: dict[str, Any], *, advice: bool = True) -> str:
    """With `advice`, it ends with the flags that would replace what was assumed."""

    def mark(key: str, word: str = "assumed") -> str:
        return f" ({word})" if key in facts["assumed"] else ""

    sizes = "-".join(map(str, facts["size_range"]))
    words = (
        f"{' and '.join(facts['enzymes'])}{mark('enzymes')}, "
        f"{'+'.join(map(str, facts['selective_bases']))} selective bases{mark('selective_bases')}, "
        f"{sizes} bp scored{mark('size_range', 'as in the data')}, "
        f"size offset {facts['size_offset']}."
    )
    flags = ", ".join(f"--{key.replace('_', '-')}" for key in facts["assumed"])
    return f"{words} If yours differs, give {flags}." if flags and advice else words


def ignored_note(settings: Settings) -> str | None:
    """For the resolved settings of a fresh analysis. Those of a stored run all count as given."""
    names = []
    for key in settings._ignored():
        name = key.partition(".")[2]
        has_flag = name in (*_FLAGGED, "ploidy")
        names.append(f"{key} (--{name.replace('_', '-')})" if has_flag else key)
    if not names:
        return None
    model = f"the {settings.model._process.name} model, as it is set up here,"
    return f"{IGNORED}{model} does not use {', '.join(names)}."
