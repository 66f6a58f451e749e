"""Names as a figure shows them: which words are italic, and how a long name is shortened."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from subid._report.lettering import text_width

Span = tuple[int, int]

_WORD = re.compile(r"×|[^\s_×]+")
_GENUS = re.compile(r"[A-Z][a-zë]{2,}|[A-Z][a-z]?\.")
_EPITHET = re.compile(r"[a-zë]{3,}(?:-[a-z]{2,})?(?![a-zA-Z])")
_LATIN_ENDING = re.compile(r"(a|ae|i|is|um|us|es|ns|x|ense|ale|color)$")
_HYBRID = re.compile(r"×|(?<![^\W_])x(?![^\W_]|\.)|hyb|notho", re.IGNORECASE)

_CROSSES = {"×", "x", "X"}
_QUALIFIERS = {"cf", "aff", "nr"}
"""An epithet may follow these."""
_RANKS = {"subsp", "ssp", "var", "subvar", "f", "fo", "forma", "nothosubsp", "nothovar", "pv"}
_UNNAMED = {"sp", "spp", "spec", "indet"}
_NOT_EPITHETS = {
    *_QUALIFIERS,
    *_RANKS,
    *_UNNAMED,
    *("nov", "agg", "sensu", "complex", "group", "clade", "hybrid", "hybrids", "and", "from"),
    *("strain", "isolate", "clone", "sample", "pop", "population", "rep", "replicate", "area"),
}


@dataclass(frozen=True)
class Name:
    text: str
    italic: tuple[Span, ...] = ()
    """The start and the end of each stretch of `text` that is italic."""

    def width(self, size: float) -> float:
        return text_width(self.text, size)

    def stretches(self) -> Iterator[tuple[str, bool]]:
        """The text in parts, each with whether it is italic."""
        ends = [0, *(end for span in self.italic for end in span), len(self.text)]
        for number, (start, end) in enumerate(pairwise(ends)):
            if end > start:
                yield self.text[start:end], number % 2 == 1

    def spliced(self, start: int, end: int, new: str) -> "Name":
        """With `new` in place of the letters from `start` to `end`. The rest keep their italics."""
        shift = len(new) - (end - start)
        before = [(first, min(last, start)) for first, last in self.italic if first < start]
        after = [(max(first, end), last) for first, last in self.italic if last > end]
        moved = [(first + shift, last + shift) for first, last in after]
        return Name(self.text[:start] + new + self.text[end:], (*before, *moved))


def typeset(names: Sequence[str], italic: bool | None) -> list[Name]:
    """The names, with those of species in italics. None asks for that if most look like Latin."""
    if italic is None:
        italic = 2 * sum(map(_looks_latin, names)) > len(names)
    if not italic:
        return [Name(name) for name in names]
    spans = [_latin_words(name) for name in names]
    # A species' name is printed with spaces, whatever the file had to use.
    texts = [
        name.replace("_", " ") if own else name for name, own in zip(names, spans, strict=True)
    ]
    return [Name(text, own) for text, own in zip(texts, spans, strict=True)]


def is_hybrid(name: str) -> bool:
    return _HYBRID.search(name) is not None


def genus_initials(names: Iterable[Name]) -> dict[str, str]:
    """The initial of each genus that is named more than once, unless another genus shares it."""
    genera = Counter(name.text[start:end] for name in names for start, end in _genera(name))
    initials = Counter(genus[0] for genus in genera)
    return {
        genus: f"{genus[0]}."
        for genus, count in genera.items()
        if count > 1 and initials[genus[0]] == 1 and not genus.endswith(".")
    }


def abbreviated(name: Name, initials: dict[str, str]) -> Name:
    """With the initial in place of each genus."""
    for start, end in reversed(_genera(name)):
        if initial := initials.get(name.text[start:end]):
            cut = name.spliced(start, end, initial)
            name = Name(cut.text, tuple(sorted([*cut.italic, (start, start + len(initial))])))
    return name


def without_group(name: Name, group: str) -> Name:
    """What is left of a name that opens with its group's. A hybrid's stays whole."""
    words = r"[\s_]+".join(map(re.escape, re.split(r"[\s_]+", group)))
    opening = re.match(rf"{words}[\s_-]+(?=\S)", name.text)
    return name.spliced(0, opening.end(), "") if opening and not is_hybrid(name.text) else name


def cut_short(names: Sequence[Name], most: int) -> list[Name]:
    """Cut the middle out of long names, but never so much that two become the same.

    A hybrid's name stays whole, since a part of it would name one of its parents.
    """

    def cut(name: Name) -> Name:
        if len(name.text) <= most or is_hybrid(name.text):
            return name
        return name.spliced(most // 2, len(name.text) + 1 - most // 2, "…")

    while True:
        short = [cut(name) for name in names]
        if len({name.text for name in short}) == len({name.text for name in names}):
            return short
        most += 4


def shorten(names: Sequence[str], most: int) -> list[str]:
    """`cut_short`, for plain text."""
    return [name.text for name in cut_short([Name(name) for name in names], most)]


def _genera(name: Name) -> list[Span]:
    return [(start, end) for start, end in name.italic if _GENUS.fullmatch(name.text[start:end])]


def _looks_latin(name: str) -> bool:
    """Whether the name opens with a genus, and goes on as a species' name does."""
    words = [name[start:end] for start, end in _latin_words(name)]
    if not (words and _GENUS.fullmatch(words[0])):
        return False
    return len(words) == 1 or words[0].endswith(".") or bool(_LATIN_ENDING.search(words[1]))


def _latin_words(name: str) -> tuple[Span, ...]:
    """The genera and epithets of a name. Ranks, authors, places and numbers are none of them."""
    words = list(_WORD.finditer(name))
    bare = [word[0].rstrip(".") for word in words]
    spans: list[Span] = []
    expected = "name"
    for number, word in enumerate(words):
        epithet = _epithet(word[0])
        following = words[number + 1][0] if number + 1 < len(words) else ""
        if word[0] in _CROSSES:
            expected = "name" if spans or not number else expected
        elif expected == "name" and _GENUS.fullmatch(word[0]) and _follows_genus(following):
            spans.append(word.span())
            expected = "epithet"
        elif spans and bare[number] in _RANKS | _QUALIFIERS:
            expected = "epithet"
        elif epithet and expected in ("name", "epithet"):
            spans.append((word.start(), word.start() + len(epithet)))
            expected = "subspecies"
        elif expected == "subspecies" and epithet and _LATIN_ENDING.search(epithet):
            spans.append((word.start(), word.start() + len(epithet)))
            expected = "nothing"
        else:
            expected = "nothing"
    return tuple(spans)


def _epithet(word: str) -> str:
    """The epithet with which a word opens, if it does."""
    found = _EPITHET.match(word)
    return found[0] if found and found[0] not in _NOT_EPITHETS else ""


def _follows_genus(word: str) -> bool:
    return bool(_epithet(word)) or word.rstrip(".") in {*_QUALIFIERS, *_UNNAMED, "×", "x"}
