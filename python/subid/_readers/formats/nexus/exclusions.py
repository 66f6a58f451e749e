"""The characters and taxa that a file leaves out of its own analysis."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress, takewhile

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers.formats.nexus.tokens import QUOTED, Block, unquote
from subid._readers.grids.text import clean
from subid._readers.names import name_key
from subid._wording import counted, listing

_Mask = NDArray[np.bool_]

NAME = rf"(?:{QUOTED}|[^\s=(),*]+)"
DEFINITION = re.compile(rf"\s*(\*?)\s*({NAME})\s*((?:\((?:{QUOTED}|[^()])*+\)\s*)*)=(.*)", re.S)
_TARGET = re.compile(rf"(?i)characters\s*=\s*({NAME})")
_ELEMENT = re.compile(rf"{QUOTED}|[^\s,]+")
# Commands after the first of these belong to further analyses.
_ANALYSES = {
    "mrbayes": {"mcmc", "ss"},
    "paup": {"hsearch", "hs", "bandb", "alltrees", "nj", "upgma", "bootstrap", "jackknife"},
}
# PAUP's sets that depend on the scores. Dropping them would bias the edge lengths.
_BY_SCORES = {"constant", "uninf", "missambig", "gapped", "allmissing"}


class Selection:
    """The characters or the taxa of a matrix, the sets that name them, and those left out."""

    def __init__(self, names: Sequence[str], noun: str, source: str) -> None:
        self.names = names
        self.noun = noun
        self.source = source
        self.positions = {name_key(name): i for i, name in reversed(list(enumerate(names))) if name}
        self.sets: dict[str, _Mask | DataError] = {"all": np.ones(len(names), dtype=bool)}
        self.out = np.zeros(len(names), dtype=bool)
        self.commands: dict[str, None] = {}
        self.warnings: dict[str, None] = {}

    def define(self, name: str, text: str, command: str, vector: bool) -> None:
        """A faulty set is an error only where it is used."""
        try:
            members = self._vector(text, command) if vector else self.members(text, command)
            self.sets[name_key(name)] = members
        except DataError as error:
            self.sets[name_key(name)] = error

    def change(self, text: str, command: str, *, out: bool, only: bool = False) -> None:
        members = self.members(text, command)
        if only:
            self.out[:] = not out
        self.out[members] = out
        if members.any() and (out or only):
            self.commands[command.upper()] = None

    def notes(self) -> list[str]:
        if not self.out.any():
            return list(self.warnings)
        if self.out.all():
            raise DataError(
                f"{self.source}: the file's {' and '.join(self.commands)} leaves no {self.noun}."
                " Correct or remove that command."
            )
        shown = (name or f"{self.noun} {number}" for number, name in enumerate(self.names, 1))
        names = list(compress(shown, self.out))
        return [
            f"Left out {counted(len(names), self.noun)}, by the file's own"
            f" {' and '.join(self.commands)}: {listing(map(clean, names), 100)}.",
            *self.warnings,
        ]

    def members(self, text: str, command: str) -> _Mask:
        """A list such as `1-5 9 12-.\\3 name`."""
        members = np.zeros(len(self.names), dtype=bool)
        atoms = list(self._atoms(text))[::-1]
        while atoms:
            atom = atoms.pop()
            if (named := self.sets.get(name_key(atom))) is not None and not atom.isdigit():
                if isinstance(named, DataError):
                    raise named
                members |= named
            elif atom.lower() in _BY_SCORES and name_key(atom) not in self.positions:
                if command == "exclude":
                    self.warnings[f"Warning: the file's EXCLUDE {atom} was not applied."] = None
            else:
                first = last = self._position(atom, command)
                step = 1
                if atoms[-1:] == ["-"] and len(atoms) > 1:
                    last, atoms[-2:] = self._position(atoms[-2], command), []
                if atoms[-1:] == ["\\"] and re.fullmatch("[1-9][0-9]{0,8}", "".join(atoms[-2:-1])):
                    step, atoms[-2:] = int(atoms[-2]), []
                members[min(first, last) : max(first, last) + 1 : step] = True
        return members

    def _atoms(self, text: str) -> Iterator[str]:
        for word in _ELEMENT.findall(text):
            name = unquote(word)
            known = name_key(name) in self.sets or name_key(name) in self.positions
            whole = name != word or (known and not re.fullmatch(r"[0-9]+-[0-9]+", word))
            yield from [name] if whole else filter(None, re.split(r"([-\\])", word))

    def _position(self, atom: str, command: str) -> int:
        named = self.positions.get(name_key(atom))
        number = int(atom) if re.fullmatch("[0-9]{1,9}", atom) else 0
        # A taxon may be called 7, but a character labelled 7 is not the seventh.
        if named is not None and (self.noun == "taxon" or not number):
            return named
        if atom == "." or 1 <= number <= len(self.names):
            return (number or len(self.names)) - 1
        raise DataError(
            f"{self.source}: {command.upper()} names '{clean(atom)[:80]}', which is neither a set"
            f" nor one of the {counted(len(self.names), self.noun)}. Correct or remove that"
            " command."
        )

    def _vector(self, text: str, command: str) -> _Mask:
        flags = "".join(text.split())
        if len(flags) != len(self.names) or set(flags) - {"0", "1"}:
            raise DataError(
                f"{self.source}: the VECTOR of {command.upper()} needs a 0 or 1 for each"
                f" {self.noun}. Correct or remove that command."
            )
        return np.array([flag == "1" for flag in flags])


def is_vector(qualifiers: str) -> bool:
    return re.search(r"(?i)[(\s]vector[)\s]", qualifiers) is not None


def apply_exclusions(
    blocks: list[Block], index: int, characters: Selection, taxa: Selection
) -> None:
    """Follow ELIMINATE, the default EXSET, and MrBayes's or else PAUP's block, for one matrix."""
    for command, text in _commands(blocks, index):
        if command in ("charset", "exset", "taxset") and (found := DEFINITION.match(text)):
            default, name, qualifiers, members = found.groups()
            selection = taxa if command == "taxset" else characters
            selection.define(unquote(name), members, command, is_vector(qualifiers))
            if default and command == "exset":
                characters.change(name, command, out=True, only=True)
        elif command in ("exclude", "include", "delete", "restore", "undelete"):
            selection = characters if command in ("exclude", "include") else taxa
            members, *flags = re.split(r"(?i)/\s*(?=only|prune|cleartrees|condense)", text)
            only = "only" in "".join(flags).lower()
            selection.change(members, command, out=command in ("exclude", "delete"), only=only)
    characters.change(blocks[index].text("eliminate"), "eliminate", out=True)


def _commands(blocks: list[Block], index: int) -> Iterator[tuple[str, str]]:
    """The later commands that name this matrix, or that name none and follow no other."""
    title = name_key(blocks[index].title)
    later = blocks[index + 1 :]
    following = len(list(takewhile(lambda block: not block.has_matrix, later)))
    program = "mrbayes" if any(b.name == "mrbayes" for b in later[:following]) else "paup"
    alone = sum(block.has_matrix for block in blocks) == 1
    analysed = False
    for distance, block in enumerate(later):
        if block.name not in ("sets", "assumptions", program):
            continue
        linked = block.settings("link").get("characters")
        for command, text in block.commands:
            analysed |= command in _ANALYSES.get(block.name, ())
            found = DEFINITION.match(text)
            named = _TARGET.search(found[3]) if found else None
            target = unquote(named[1]) if named else linked
            ours = distance < following if target is None else alone or name_key(target) == title
            if ours and not (analysed and block.name == program):
                yield command, text
