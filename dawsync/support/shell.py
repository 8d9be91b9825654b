"""Commands that we tell the user to type, written so that their shell leaves them whole."""

import os
import re
import shlex

_PLAIN_ON_WINDOWS = re.compile(r"[\w./:\\=+-]+")
_EXPANDED_IN_DOUBLE_QUOTES = re.compile(r'[$`%!"]')


def shell_word(word: object, *, windows: bool = os.name == "nt") -> str:
    """One word of a command, quoted if it needs to be."""
    text = str(word)
    if not windows:
        # zsh takes a leading = for the path of a command.
        return f"'{text}'" if re.fullmatch(r"=[\w./-]*", text) else shlex.quote(text)
    if _PLAIN_ON_WINDOWS.fullmatch(text):
        return text
    if _EXPANDED_IN_DOUBLE_QUOTES.search(text):  # only PowerShell has quotes that protect these
        return "'" + text.replace("'", "''") + "'"
    return f'"{text}"'


def shell_path(path: object) -> str:
    """A file's name as a word of a command. One that starts with a dash must not pass for an option."""
    name = str(path)
    return shell_word(os.path.join(os.curdir, name) if name.startswith("-") else name)
