"""What a block says of its characters: their labels, their symbols and the labels of those."""

import re
from collections.abc import Iterator
from itertools import groupby

from subid._errors import DataError
from subid._readers.formats.nexus.tokens import Block, unquote
from subid._readers.grids.text import clean
from subid._readers.names import name_key
from subid._readers.shapes.characters import STATE_SET, Rows
from subid._wording import counted

_EQUATE = re.compile(rf"([^\s=])\s*=\s*({STATE_SET}|[^\s=])")


def character_labels(block: Block, count: int, source: str) -> tuple[list[str], list[str]]:
    """A label for each character, which may be empty, and a warning if the list falls short."""
    # SplitsTree and others separate plain labels by spaces alone, so that E32/M48 is one word.
    labels = []
    notes = []
    for word in re.findall(r"'(?:[^']|'')*+'|\"[^\"]*+\"|\S+", block.text("charlabels")):
        if word != ",":
            labels.append("" if word == "_" else unquote(word).removesuffix(","))
    if len(labels) > count:
        raise DataError(
            f"{source} has {len(labels)} CHARLABELS for {count} characters. Give one each, and"
            " quote any label with spaces."
        )
    if 0 < len(labels) < count:
        notes.append(
            f"Warning: the {counted(len(labels), 'label')} of CHARLABELS went to the first of"
            f" {count} characters. If one was left out, put _ in its place."
        )
    labels += [""] * (count - len(labels))
    for index, words in _entries(block, "charstatelabels"):
        if not 0 <= _position(index) < count:
            raise DataError(
                f"{source}: CHARSTATELABELS has '{clean(index)[:80]}' where a number from 1 to"
                f" {count} belongs. Correct it, and quote any label with a comma."
            )
        name = words[: words.index("/")] if "/" in words else words
        if name and name != ["_"]:
            labels[_position(index)] = " ".join(map(unquote, name))
    return labels, notes


def state_labels(block: Block, count: int) -> list[dict[str, str]]:
    """For each character, the label of each symbol that has one."""
    symbols = _symbols(block.settings("format"))
    labels: list[dict[str, str]] = [{} for _ in range(count)]
    for command in ("charstatelabels", "statelabels"):
        for index, words in _entries(block, command):
            if "/" in words:
                words = words[len(words) - words[::-1].index("/") :]
            elif command == "charstatelabels":
                continue
            if 0 <= _position(index) < count:
                labels[_position(index)] = dict(zip(symbols, map(unquote, words), strict=False))
    return labels


def tokens_as_symbols(rows: Rows, labels: list[dict[str, str]]) -> Rows:
    """Under TOKENS, a state may be written as its label."""
    symbols = [{name_key(label): symbol for symbol, label in own.items()} for own in labels]

    def convert(token: str, own: dict[str, str]) -> str:
        if token[:1] not in ("(", "{"):
            return own.get(name_key(token), token) or "?"
        members = re.findall(r"[^\s,(){}]+", token)
        return "{" + "".join(own.get(name_key(member), member) for member in members) + "}"

    return [(taxon, list(map(convert, states, symbols))) for taxon, states in rows]


def resolve(rows: Rows, form: dict[str, str]) -> Rows:
    """Replace the symbols that FORMAT defines: EQUATE, MISSING, GAP and MATCHCHAR."""
    meanings = {form.get("missing", "?"): "?", form.get("gap", "?"): "?"}
    if "matchchar" in form:
        meanings[form["matchchar"]] = ""
    for symbol, meaning in _EQUATE.findall(form.get("equate", "")):
        meanings[symbol] = meanings.get(meaning, re.sub(r"[\s,]", "", meaning))
    if form.get("respectcase", "no").lower() == "no":
        symbols = _symbols(form)
        lettered = {symbol: symbol for symbol in symbols if symbol.isalpha()} | meanings
        meanings = {s.swapcase(): meaning for s, meaning in lettered.items()} | lettered
    resolved: Rows = []
    for taxon, given in rows:
        states = list(map(meanings.get, given, given))
        if "matchchar" in form:
            first = resolved[0][1] if resolved else given
            states = [state or match for state, match in zip(states, first, strict=True)]
        resolved.append((taxon, states))
    return resolved


def _symbols(form: dict[str, str]) -> str:
    def spell(span: re.Match[str]) -> str:
        return "0123456789"[int(span[1]) : int(span[2]) + 1]

    return re.sub("([0-9])~([0-9])", spell, "".join(form.get("symbols", "01").split()))


def _entries(block: Block, command: str) -> Iterator[tuple[str, list[str]]]:
    """The number and the further words of each entry in a list with commas."""
    for is_comma, group in groupby(block.words(command), lambda word: word == ","):
        if not is_comma:
            index, *words = group
            yield index, words


def _position(number: str) -> int:
    return int(number) - 1 if re.fullmatch("[0-9]{1,9}", number) else -1
