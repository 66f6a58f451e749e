"""Commands for a user to paste, quoted for the shell that they use.

Double quotes mean the same in sh, cmd.exe and PowerShell for nearly every word. They are used
wherever they can be, because a report may be read on another system than the one that wrote it.
"""

import os
import re
import shlex
import sys

WINDOWS = sys.platform == "win32"

_PLAIN_ON_POSIX = re.compile(r"[\w./:=+-]+")
_PLAIN_ON_WINDOWS = re.compile(r"[\w./:=+\\-]+")
# What each shell still interprets between double quotes.
_ACTIVE_IN_SH = re.compile(r'[$`"\\!]')
_ACTIVE_IN_POWERSHELL = re.compile(r"\$(?!\Z)|[`“”„]")
_ACTIVE_IN_CMD = re.compile(r"%.*%")


def command(*words: object) -> str:
    """The words as a command line, or as a part of one."""
    quote = _for_windows if WINDOWS else _for_posix
    return " ".join(quote(str(word)) for word in words)


def removal(path: os.PathLike[str]) -> str:
    """The command that removes a file."""
    return command("del" if WINDOWS else "rm", path)


def _for_posix(word: str) -> str:
    if _PLAIN_ON_POSIX.fullmatch(word):
        return word
    return shlex.quote(word) if _ACTIVE_IN_SH.search(word) else f'"{word}"'


def _for_windows(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # A few words have no form that suits both shells. Of the two, only cmd.exe sets PROMPT.
    in_cmd = "PROMPT" in os.environ
    if not in_cmd and _ACTIVE_IN_POWERSHELL.search(word):
        return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
    if in_cmd and _ACTIVE_IN_CMD.search(word):
        # With quotes inside it, %NAME% names no variable, and is left alone.
        return "%".join(map(_double_quoted, word.split("%")))
    return _double_quoted(word)


def _double_quoted(word: str) -> str:
    """A Windows program halves the backslashes before a quote, and reads two quotes as one."""
    return '"' + re.sub(r'\\+(?="|\Z)', r"\g<0>\g<0>", word).replace('"', '""') + '"'
