"""Brings a scenario of any older format to the current one, by dropping the keys that are gone."""

from collections.abc import Iterator

from shelfmarket.scenario.document import (
    Document,
    blocks,
    plain_copy,
    sales_blocks,
    table_blocks,
    value_blocks,
)
from shelfmarket.version import FORMAT

# The values that had changed the numbers, each with what happens now.
_INSTEAD = {
    "reader = 1": "Its tables are now read without the misreadings of format 1.",
    "reader = 2": "Its tables are now read without the misreadings of format 2.",
    "rounding = down": "Demand is now rounded so that the errors cancel.",
    "even_start = false": "The first deliveries now share order_up_to evenly.",
}
_OLDER = (
    "An older release wrote this scenario, in format {written}. It now gives this release's "
    "numbers, which may differ from any that were saved with it. CHANGELOG.md says what changed."
)
_CAUTION = (
    "Buyers now allow for surprises when they stock up. For the older release's buyers, who did "
    "not, write caution = 0 under [[buyers]], or add --set buyers.caution=0."
)


def migrated(document: Document) -> tuple[Document, list[str]]:
    """The document in the current format, and notices of what may change its numbers."""
    document, notices = plain_copy(document), []
    if (written := document.get("format")) in range(1, FORMAT):
        document["format"] = FORMAT
        notices.append(_OLDER.format(written=written))
        if any(map(_has_become_cautious, value_blocks(document))):
            notices.append(_CAUTION)
    for block, key in _places_of_gone_keys(document):
        if instead := _INSTEAD.get(setting := f"{key} = {block.pop(key, None)}".lower()):
            notices.append(f"The setting {setting} is gone, and is ignored. {instead}")
    return document, notices


def _has_become_cautious(group: Document) -> bool:
    return "caution" not in group and bool(group.get("skip_chance") or group.get("surprise_sd"))


def _places_of_gone_keys(document: Document) -> Iterator[tuple[Document, str]]:
    for block in table_blocks(document):
        joined = block["join"] if isinstance(block.get("join"), list) else [block.get("join")]
        yield from ((table, "reader") for table in (block, *joined) if isinstance(table, dict))
    yield from ((block, "rounding") for block in sales_blocks(document))
    yield from ((block, "pricer") for block in blocks(document, "strategies"))
    shops = (block.get("shop") for block in (document, *blocks(document, "goods")))
    yield from ((shop, "even_start") for shop in shops if isinstance(shop, dict))
