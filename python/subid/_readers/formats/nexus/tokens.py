"""The grammar of NEXUS: comments, quoted words, commands and blocks."""

import re
from dataclasses import dataclass, field

from subid._errors import DataError
from subid._readers.grids.text import clean

# A quote opens a word only at its start, so that O'Brien may stand unquoted. One that runs over
# several lines must also close at the end of a word, so that a stray quote swallows nothing.
QUOTED = (
    r"(?<![^\s=,;/\](*])(?:'(?:[^'\n]|'')*+'|\"[^\"\n]*+\""
    r"|(?:'(?:[^']|'')*+'|\"[^\"]*+\")(?![^\s=,;/\[)]))"
)
_MARK = re.compile(rf"{QUOTED}|[\[;]")
_BRACKET = re.compile(r"[\[\]]")
_WORD = re.compile(rf"{QUOTED}|[=,/]|[^\s=,/]+")
_NAME = re.compile(rf"\s*({QUOTED}|\S+)")


@dataclass
class Block:
    name: str
    commands: list[tuple[str, str]] = field(default_factory=list)
    """Each command's name, and the text after it without comments."""

    def text(self, command: str) -> str:
        return next((text for name, text in reversed(self.commands) if name == command), "")

    def words(self, command: str) -> list[str]:
        """The words of a command, with their quotes."""
        return _WORD.findall(self.text(command))

    @property
    def title(self) -> str:
        return clean(" ".join(map(unquote, self.words("title"))))

    @property
    def has_matrix(self) -> bool:
        return self.name in ("data", "characters") and "matrix" in dict(self.commands)

    def settings(self, command: str) -> dict[str, str]:
        """The key=value pairs of a command. A key alone has the value 'yes'."""
        words = [*self.words(command), "", ""]
        return {
            word.lower(): unquote(words[index + 2]) if words[index + 1] == "=" else "yes"
            for index, word in enumerate(words[:-2])
            if word != "=" and words[index - 1] != "="
        }


def unquote(word: str) -> str:
    if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"":
        return word[1:-1].replace("''", "'")
    return word


def split_name(line: str) -> tuple[str, str]:
    """The first word of a line that is not blank, and the rest."""
    match = _NAME.match(line)
    assert match is not None
    return unquote(match[1]), line[match.end() :]


def read_blocks(text: str, source: str, *, comments_part_words: bool) -> list[Block]:
    """By the standard a comment may stand within a word, but some files put one between two."""
    blocks: list[Block] = []
    inside = False
    text = re.sub(r"(?i)#nexus", "", text, count=1)
    for command in _commands(text, source, comments_part_words):
        name, *rest = command.split(maxsplit=1) or [""]
        name = name.lower()
        text = "".join(rest)
        if name == "begin":
            blocks.append(Block(unquote(text.strip()).lower()))
            inside = True
        elif name in ("end", "endblock"):
            inside = False
        elif inside:
            blocks[-1].commands.append((name, text))
    return blocks


def _commands(text: str, source: str, comments_part_words: bool) -> list[str]:
    commands = []
    parts = []
    start = position = 0
    while mark := _MARK.search(text, position):
        position = mark.end()
        parts.append(text[start : mark.start()])
        if mark[0] == ";":
            commands.append("".join(parts))
            parts = []
        elif mark[0] == "[":
            position = _comment_end(text, mark.start(), source)
            if comments_part_words:
                parts.append("\n" if text.find("\n", mark.start(), position) >= 0 else " ")
            elif "'" in (text[mark.start() - 1], text[position : position + 1]):
                parts.append(" ")
        else:
            parts.append(mark[0].replace("\n", " "))
        start = position
    if re.match(r"(?i)\s*matrix", "".join(parts) + text[start:]):
        raise DataError(
            f"{source}: the MATRIX does not end with a semicolon. Check that the file is whole."
        )
    return commands


def _comment_end(text: str, start: int, source: str) -> int:
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "[" else -1
        if not depth:
            return bracket.end()
    line = text.count("\n", 0, start) + 1
    raise DataError(f"{source}, line {line}: a comment is never closed. End it with ].")
