"""Turns a scenario of an older format into its equal in the current one, with named options."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from shelfmarket.scenario.document import (
    Document,
    overridden,
    plain_copy,
    sales_blocks,
    table_blocks,
)
from shelfmarket.scenario.schema import Settings
from shelfmarket.version import FORMAT

_NOTICE = (
    "This scenario is in format 1, so it keeps that format's numbers, faults included. "
    f"To get the corrections, add --set format={FORMAT}, or write format = {FORMAT} in the file."
)


class Options(NamedTuple):
    """What the keys that undo a correction ask for. A table's are in `tables/corrections.py`."""

    aims_at_plans: bool  # whether strategies leave surprises and the shelf out of account
    full_search: bool  # whether the search for mean profit takes no shortcuts
    even_start: bool  # whether the orders placed before day 1 share a level

    @classmethod
    def of(cls, settings: Settings) -> "Options":
        even_start = settings.shop is None or settings.shop.even_start
        return cls(settings.aim == "planned", settings.search == 2, even_start)


def _old_ways(document: Document, written: int) -> Iterator[tuple[Document, str, object]]:
    """Each block that a later format corrects, with the key and value that undo the correction."""
    for block in table_blocks(document):
        yield block, "reader", written
    if isinstance(shop := document.get("shop"), dict):
        yield shop, "even_start", False
    if written == 1:
        yield document, "aim", "planned"
        yield from ((block, "rounding", "down") for block in sales_blocks(document))
    else:
        yield document, "search", written


def migrated(document: Document) -> tuple[Document, list[str]]:
    """The document in the current format, and notices. Format 2's come from where they matter."""
    written = document.get("format")
    if written not in range(1, FORMAT):
        return document, []
    document = {**plain_copy(document), "format": FORMAT}
    for block, key, old in _old_ways(document, int(written or 0)):
        block.setdefault(key, old)
    return document, [_NOTICE] * (written == 1)


def as_older_format(document: Document, written: int, keys: Collection[str]) -> Document:
    """The document in an older format. Of the keys that undo corrections, it keeps `keys`."""
    document = {**plain_copy(document), "format": written}
    for block, key, _ in _old_ways(document, written):
        if key not in keys:
            block.pop(key, None)
    return document


def format_to_save(document: Document, vary: Mapping[str, Iterable[Any]]) -> int:
    """The format in which to save a sweep, so that its points read as they do now.

    A varied value may replace a block that holds the keys which undo corrections, or add one. The
    older format is then kept, so that the value is migrated in every rerun.
    """
    written, (current, _) = document.get("format", FORMAT), migrated(document)
    for key, values in vary.items() if written != FORMAT else ():
        for value in {repr(value): value for value in values}.values():
            point = overridden(current, {key: None if value == "none" else value})
            if migrated(point | {"format": written})[0] != point:
                return int(written)
    return FORMAT
