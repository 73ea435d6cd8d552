"""Reads numbers as people write them."""

import re
import unicodedata
from typing import NamedTuple

from shelfmarket.tables.cells import Cell

MISSING = {"na", "n/a", "#n/a", "null", "none", "-", "–", "—", "."}

_CODES = (
    "usd|eur|gbp|chf|cad|aud|nzd|jpy|cny|inr|brl|mxn|sek|nok|dkk|pln|czk|huf|zar|rub|euros?"
    r"|kr\.?|zł|kč|ft|fr\.?|rs\.?|руб\.?|円|元"
)
_SIGN = rf"(?:[A-Z]{{0,2}}[^\w\s.,+\-−()%]|(?i:{_CODES}))"
_AMOUNT = re.compile(
    rf"(?P<open>[-−(+]?)\s*(?P<before>{_SIGN})?\s*(?P<minus>[-−(]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,'’\s]*[\d.,])?)(?P<power>[eE][-+]?\d+)?"
    rf"\s*(?P<after>{_SIGN})?(?P<close>[-)]?)"
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
# As in "2,-" and in a spreadsheet's accounting zero, "$ -".
_DASH_FOR_ZERO = re.compile(rf"(?<=\d[.,])[-–]+|(?<=[$€£¥])\s*-$|^-(?=\s*{_SIGN}$)")
_PLAIN = re.compile(r"\d+(?:\.\d{1,2}|\.\d{4,})?", re.ASCII)


def _number_pattern(point: str, group: str) -> re.Pattern[str]:
    """The pattern of a number with this decimal mark and this mark between thousands."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}'’\s]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"(?P<whole>\d*|{grouped})(?:{point}(?P<part>\d*))?")


_WITH_POINT, _WITH_COMMA = _number_pattern(r"\.", ","), _number_pattern(",", r"\.")


class Number(NamedTuple):
    """What a cell is worth under each decimal mark; None where it cannot be read that way."""

    with_point: float | None
    with_comma: float | None
    currency: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that this spelling proves."""
        if (self.with_point is None) == (self.with_comma is None):
            return None
        return "," if self.with_point is None else "."


def read_number(cell: Cell) -> Number | None:
    """A cell as a number, with any currency and sign; None if it is not one."""
    if not isinstance(cell, str):
        return Number(cell, cell) if isinstance(cell, float) else None
    if _PLAIN.fullmatch(cell):
        return Number(float(cell), None if "." in cell else float(cell))
    text = _DASH_FOR_ZERO.sub("0", cell.translate(_FULL_WIDTH).lstrip("'"))
    match = _AMOUNT.fullmatch(text)
    if match is None:
        return None
    currency = match["before"] or match["after"] or ""
    if (
        currency
        and not currency.strip(".").isalpha()
        and unicodedata.category(currency[-1]) != "Sc"
    ):
        return None
    is_negative = (match["open"] + match["minus"] + match["close"]).strip("+")
    readings = []
    for spelling in (_WITH_POINT, _WITH_COMMA):
        parts = spelling.fullmatch(match["digits"])
        whole = parts and re.sub(r"\D", "", parts["whole"])
        digits = parts and f"{'-' if is_negative else ''}0{whole}.{parts['part'] or 0}"
        readings.append(float(digits + (match["power"] or "")) if digits else None)
    return Number(readings[0], readings[1], currency) if readings != [None, None] else None
