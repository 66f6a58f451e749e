"""Arlequin projects of RFLP or standard data, with haplotypes in the samples or in a list."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

from subid._errors import DataError
from subid._readers import limits
from subid._readers.matrix import Reader
from subid._readers.names import qualify
from subid._readers.options import Options
from subid._readers.shapes.characters import (
    Rows,
    character_matrix,
    check_lengths,
    not_binary,
)
from subid._readers.sizes.marker_table import MarkerTable
from subid._wording import counted

LAYOUTS = ("arlequin",)

_PROFILE = re.compile(r"(?im)^[ \t]*\[profile\]")
_ENTRY = re.compile(
    r"""(?<!\w)(\w+)[ \t]*=\s*(?:\{([^{}]*)(\}?)|"([^"\n]*)"|'([^'\n]*)'|([^\s#]+))|#.*"""
)
_SPACED = ("whitespace", "tab", "none")

_Line = tuple[int, list[str]]
"""Its number and its words."""


def recognises(text: str, options: Options) -> bool:
    return bool(_PROFILE.search(text, 0, 99_999))


def read(text: str, options: Options, table: MarkerTable | None, source: str) -> list[Reader]:
    limits.within(len(text) - text.count(" "), 2 * limits.CELLS, "cells", source)
    profile, haplotypes, samples = _parts(text, source)
    datatype = profile.get("datatype", "standard").upper()
    if datatype not in ("RFLP", "STANDARD"):
        raise not_binary(source, datatype)
    diploid = profile.get("genotypicdata", "0") == "1"
    listed = {words[0]: words[1:] for _, words in haplotypes}

    meanings, remarks = _meanings(profile)
    rows: Rows = []
    populations = []
    shared = 0
    for population, lines in samples:
        for (number, words), second in _individuals(lines, diploid, source):
            if len(words) < 2 or not re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?", words[1]):
                raise DataError(
                    f"{source}, line {number}: give a name without spaces, its frequency, and then"
                    " its bands."
                )
            if not words[2:] and words[0] not in listed:
                raise DataError(
                    f"{source}, line {number}: '{words[0]}' has no bands, here or in a HaplList."
                    " Add them."
                )
            if not float(words[1]):
                continue
            shared += float(words[1]) > 1
            states = _states(words[2:] or listed[words[0]], profile, meanings)
            if second is not None:
                other = _states(second, profile, meanings)
                check_lengths([(words[0], other)], len(states), source)
                states = list(map(_dominant, states, other))
            rows.append((words[0], states))
            populations.append(population)
    names, notes = qualify([name for name, _ in rows], populations)
    rows = [(name, states) for name, (_, states) in zip(names, rows, strict=True)]
    notes += remarks
    if shared:
        notes.append(
            f"Read as one sample each: {counted(shared, 'haplotype')} of several carriers."
        )
    if diploid:
        notes.append("Each sample's two rows were read as one, present where either is.")
    lengths = Counter(len(states) for _, states in rows)
    labels = [""] * max(lengths, key=lengths.__getitem__, default=0)
    matrix = partial(character_matrix, rows, labels, options, source=source, layout="Arlequin")
    return [partial(matrix, notes=notes, populations=populations)]


def _parts(
    text: str, source: str
) -> tuple[dict[str, str], list[_Line], list[tuple[str, list[_Line]]]]:
    """The settings, the list of haplotypes, and each population's name and lines."""
    text = re.sub(r"(?m)^[ \t]*#.*", "", text)
    profile: dict[str, str] = {}
    haplotypes: list[_Line] = []
    samples: list[tuple[str, list[_Line]]] = []
    line, position = 1, 0
    for entry in _ENTRY.finditer(text):
        key = (entry[1] or "").lower()
        if key not in ("sampledata", "hapllist"):
            profile[key] = entry[4] or entry[5] or entry[6] or ""
            continue
        start = max(entry.start(2), entry.start())
        line, position = line + text.count("\n", position, start), start
        if not entry[3] or "EXTERN" in entry[2]:
            raise DataError(
                f"{source}, line {line}: {entry[1]} needs its rows between {{ and }}. Check that"
                " the file is whole, and paste in any that an EXTERN file holds."
            )
        words = (row.partition("#")[0].split() for row in entry[2].split("\n"))
        lines = [(number, row) for number, row in enumerate(words, line) if row]
        if key == "hapllist":
            haplotypes += lines
        else:
            samples.append((profile.get("samplename") or str(len(samples) + 1), lines))
    return profile, haplotypes, samples


def _individuals(
    lines: list[_Line], diploid: bool, source: str
) -> Iterator[tuple[_Line, list[str] | None]]:
    """Each individual's line, with the words of its second line if it is diploid."""
    if diploid and len(lines) % 2:
        raise DataError(
            f"{source}, line {lines[-1][0]}: with GenotypicData=1 each individual has two lines."
            " Complete the sample, or set GenotypicData=0."
        )
    for index in range(0, len(lines), 1 + diploid):
        yield lines[index], lines[index + 1][1] if diploid else None


def _meanings(profile: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    """The states that do not mean what they say, and a note if 1 is among them, or might be."""
    recessive = profile.get("recessiveallele", "null")
    meanings = {recessive: "0", profile.get("missingdata", "?"): "?"}
    if recessive != "1":
        return meanings, []
    if profile.get("recessivedata", "0") != "1":
        return {profile.get("missingdata", "?"): "?"}, [
            "RecessiveAllele=1 was passed over, as Arlequin does without RecessiveData=1."
        ]
    return {"0": "1", "2": "1"} | meanings, [
        "Warning: the file declares 1 to be the recessive allele, so 1 was read as absent and the"
        " other allele as a band. If 1 is the band, correct RecessiveAllele."
    ]


def _states(words: list[str], profile: dict[str, str], meanings: dict[str, str]) -> list[str]:
    separator = profile.get("locusseparator") or "whitespace"
    if separator.lower() not in _SPACED:
        words = "".join(words).removesuffix(separator).split(separator)
    elif separator.lower() == "none" or len(words) == 1:
        words = list("".join(words))
    return [meanings.get(word, word) for word in words]


def _dominant(one: str, other: str) -> str:
    """A state that is not a score comes first, so that it is reported."""
    return max(one, other, key=lambda state: {"0": 0, "?": 1, "1": 2}.get(state, 3))
