"""Formats numbers, and keeps users' text from acting as anything but text."""

import os
import re
import shlex
from collections.abc import Iterable

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
_PLAIN_WORD = re.compile(r"[\w@+=:,./-]+")
_LIVE_IN_QUOTES = re.compile(r'["$`!\\]|%.*%')


def printable(text: str) -> str:
    """Spell out control characters, so that they cannot steer a terminal or break a page."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def escape_formula(cell: str) -> str:
    """Put an apostrophe before anything that a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def unescape_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def number(value: float, decimals: int = 0) -> str:
    return f"{value:z,.{decimals}f}"


def price_text(amount: float) -> str:
    """With cents, or with as many decimals as it has."""
    return number(amount, 2) if round(amount, 2) == amount else f"{amount:,.6g}"


def percent(share: float) -> str:
    """A share as a percentage. It shows 0% or 100% only if the share is exactly that."""
    shown = min(max(share, 0.001), 0.999) if 0 < share < 1 else share
    return f"{shown:z.1%}"


def interval_text(figures: Iterable[float], decimals: int) -> str:
    """An estimate, and then the two ends of its interval."""
    return "{} ({} to {})".format(*(number(figure, decimals) for figure in figures))


def shell_word(word: object) -> str:
    """One word of a command, quoted so that it can be pasted into a POSIX shell or cmd.exe.

    Where the two would read double quotes differently, it is quoted for this machine's shell.
    """
    if _PLAIN_WORD.fullmatch(text := str(word)):
        return text
    if not _LIVE_IN_QUOTES.search(text):
        return f'"{text}"'
    return _for_cmd(text) if os.name == "nt" else shlex.quote(text)


def _for_cmd(text: str) -> str:
    """A quote is doubled, and so are backslashes before one. %NAME% is broken up by a caret."""
    parts = (re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", part) for part in re.split(r"%(?=.*%)", text))
    return "^%".join(f'"{part}"' if part else "" for part in parts)
