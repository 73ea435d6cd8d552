"""Keeps the rows that `where` asks for."""

import json
import re
from collections.abc import Mapping, Sequence

import numpy as np

from shelfmarket.errors import InputError, counted, listing, suggest
from shelfmarket.tables import names
from shelfmarket.tables.cells import EMPTY, as_text
from shelfmarket.tables.table import Table


def keep_where(table: Table, column: int, wanted: Sequence[str]) -> None:
    codes, heading = table.codes[:, column], table.headings[column]
    if all(wanted) and (blank := int((codes == EMPTY).sum())):
        if codes[0] != EMPTY and not ((codes[1:] == codes[:-1]) & (codes[1:] != EMPTY)).any():
            problem = "as merged cells leave. Fill in this column on every row."
            table.refuse_cell(EMPTY, [column], problem)
        table.notices.append(f'Left out {counted(blank, "row")} with nothing under "{heading}".')
    texts = {code: as_text(table.cells[code]) for code in table.distinct(codes)}
    chosen: list[int] = []
    for target in wanted:
        found = [code for code, text in texts.items() if is_among([target], text)]
        if not found:
            remedy = suggest(target, filter(None, texts.values()))
            raise InputError(f'no row has "{target}" in column "{heading}". {remedy}')
        chosen += found
    letters = set(map(_letters, wanted)) - {""}
    if alike := [
        text for c, text in texts.items() if c not in chosen and _letters(text) in letters
    ]:
        table.notices.append(
            f'Left out rows with {listing(map(_quoted, alike))} under "{heading}". '
            "If that is only another spelling, add it to a list in where."
        )
    table.keep(np.isin(codes, chosen))


def _letters(text: str) -> str:
    return re.sub(r"\W", "", names.normalised(text))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def is_among(wanted: Sequence[str], text: str) -> bool:
    spellings = names.normalised(text), text.removesuffix(".0")  # pandas saves 7 as 7.0
    return any(names.normalised(choice) in spellings for choice in wanted)


def as_setting(where: Mapping[str, Sequence[str]]) -> str:
    """As it is typed in a scenario."""

    def typed(text: str, plain: str) -> str:
        return text if re.fullmatch(plain, text) else _quoted(text)

    def choice(texts: Sequence[str]) -> str:
        listed = ", ".join(typed(text, "0|[1-9][0-9]{0,14}") for text in texts)
        return listed if len(texts) == 1 else f"[{listed}]"

    pairs = (f"{typed(key, '[A-Za-z0-9_-]+')} = {choice(texts)}" for key, texts in where.items())
    return f"where = {{ {', '.join(pairs)} }}"
