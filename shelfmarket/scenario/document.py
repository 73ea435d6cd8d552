"""A scenario as plain dicts and lists, before it is checked: its blocks, and changes to it."""

import tomllib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from shelfmarket.errors import InputError, suggest
from shelfmarket.scenario.schema import GroupSettings, NamedGoodSettings, RivalSettings
from shelfmarket.tables.files import TableFiles

Document = dict[str, Any]

NAMED_BLOCKS = ("buyers", "goods", "rivals", "strategies")  # a dotted key reaches each by name

_DEFAULT_KINDS = ("optimal", "fixed", "daily")
_AS_PANDAS_WRITES = {"decimal": ".", "delimiter": ",", "header": True, "totals_row": False}


def plain_copy(value: Any) -> Any:
    """A deep copy made of dicts, lists and Python's own numbers."""
    if isinstance(value, Mapping):
        return {key: plain_copy(item) for key, item in value.items()}
    if hasattr(value, "columns"):  # a DataFrame is a table, to be read like a file
        return value
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [item if type(item) in (int, float) else plain_copy(item) for item in value]
    return value


def with_names(document: Document) -> Document:
    """Fill in the default strategies, and a name for each group, rival and strategy."""
    document = dict(plain_copy(document))
    for key in NAMED_BLOCKS:
        if isinstance(document.get(key), dict):  # [buyers] typed for [[buyers]]
            document[key] = [document[key]]
    if document.get("strategies") in (None, []):
        document["strategies"] = [{"kind": kind} for kind in _DEFAULT_KINDS]
    for place, group in enumerate(blocks(document, "buyers"), 1):
        group.setdefault("name", "buyers" if place == 1 else f"buyers {place}")
    for place, rival in enumerate(blocks(document, "rivals"), 1):
        rival.setdefault("name", "rival" if place == 1 else f"rival {place}")
    for strategy in blocks(document, "strategies"):
        if isinstance(strategy.get("kind"), str):
            strategy["kind"] = strategy["kind"].strip().casefold()
            strategy.setdefault("name", strategy["kind"])
    return document


def blocks(document: Document, key: str) -> list[Document]:
    """The blocks of [[buyers]], [[rivals]] or [[strategies]], less any entry that is no block."""
    listed = document.get(key)
    return (
        [block for block in listed if isinstance(block, dict)] if isinstance(listed, list) else []
    )


def value_blocks(document: Document) -> list[Document]:
    """The blocks that may hold a source of values: each group, and each of its `wants`."""
    groups = blocks(document, "buyers")
    return groups + [want for group in groups for want in _inner_blocks(group.get("wants"))]


def _inner_blocks(table: object) -> list[Document]:
    entries = table.values() if isinstance(table, dict) else ()
    return [entry for entry in entries if isinstance(entry, dict)]


def sales_blocks(document: Document) -> list[Document]:
    groups = value_blocks(document)
    return [group["sales"] for group in groups if isinstance(group.get("sales"), dict)]


def table_blocks(document: Document) -> list[Document]:
    """The blocks that name a file. A strategy's `file` may be a table by good."""
    goods, strategies = blocks(document, "goods"), blocks(document, "strategies")
    every = [*value_blocks(document), *sales_blocks(document), *strategies]
    shops = [block.get("shop") for block in (document, *goods, *strategies)]
    shops += [shop for block in strategies for shop in _inner_blocks(block.get("shop"))]
    every += [child(good, "unit_cost") for good in (document.get("good"), *goods)]
    every += [child(shop, "deliveries") for shop in shops]
    every += [child(seller, "strategy") for seller in (*blocks(document, "rivals"), *goods)]
    return [block for block in every if isinstance(block, dict) and "file" in block]


def names_a_file(key: str) -> bool:
    """Whether a dotted key's value is a file's name, which may be one good's."""
    return key.endswith(".file") or (key.startswith("strategies.") and ".file." in key)


def child(node: Any, step: int | str) -> Any:
    """`node[step]`, or None where there is no such entry."""
    try:
        return node[step]
    except (LookupError, TypeError):
        return None


def parse_value(text: str) -> Any:
    """A TOML value; `none`, which removes the key; or else plain text."""
    text = text.strip()
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        pass
    try:
        return float(text)  # such as .5, which TOML does not allow
    except ValueError:
        return {"none": None, "true": True, "false": False}.get(text.casefold(), text)


def split_assignment(text: str, example: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals and value.strip()):
        raise InputError(f'"{text}" should be KEY=VALUE, such as {example}.')
    return key.strip(), value


def dotted_items(vary: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Keys and values, with the nested blocks that TOML makes of good.shelf_life flattened."""
    for key, given in vary.items():
        if isinstance(given, Mapping):
            yield from ((f"{key}.{inner}", values) for inner, values in dotted_items(given))
        else:
            yield key, given


def overridden(document: Document, changes: Mapping[str, Any]) -> Document:
    """A copy of the document with changes by dotted key. None removes a key."""
    document = dict(plain_copy(document))
    sweep = document.get("sweep")
    for form in ("vary", "points"):  # a key that is set is held
        if isinstance(sweep, dict) and isinstance(sweep.get(form), dict):
            sweep[form] = {
                key: axis for key, axis in dotted_items(sweep[form]) if key not in changes
            }
    for key, value in changes.items():
        for block, path in _targets(document, key):
            *parents, last = path.split(".")
            for parent in parents:
                block = block.setdefault(parent, {})
                if not isinstance(block, dict):
                    raise InputError(f"{key}: {parent} has no settings inside it. Set it whole.")
            if value is None and last in block:
                del block[last]
            else:
                block[last] = plain_copy(value)
    return document


def _targets(document: Document, key: str) -> list[tuple[Document, str]]:
    """The blocks that a key changes, each with the rest of the key."""
    section, _, rest = key.partition(".")
    if section not in NAMED_BLOCKS or not rest:
        return [(document, key)]
    by_name = {str(block.get("name")): block for block in blocks(document, section)}
    for name in sorted(by_name, key=len, reverse=True):  # a name may itself hold a dot
        if rest.startswith(f"{name}."):
            return [(by_name[name], rest.removeprefix(f"{name}."))]
    first = rest.partition(".")[0]
    if not by_name and section == "rivals":
        raise InputError(f"{key}: the scenario has no rivals. Add a [[rivals]] block.")
    if not by_name and section == "goods":
        raise InputError(f"{key}: the scenario has no [[goods]]. For its one good, use good.KEY.")
    shared: dict[str, Collection[str]] = {
        "buyers": [*GroupSettings.model_fields, "wants"],
        "goods": NamedGoodSettings.model_fields,
        "rivals": RivalSettings.model_fields,
    }
    if section in shared and first not in by_name and (first == rest or first in shared[section]):
        return [(block, rest) for block in by_name.values()]
    if first in by_name:
        raise InputError(f"{key} is a whole block. Name a setting in it: {key}.SETTING.")
    raise InputError(f'{key}: none of the {section} is named "{first}". {suggest(first, by_name)}')


def frames_as_files(document: Document, files: TableFiles) -> tuple[Document, TableFiles]:
    """Replace each DataFrame in the document with a CSV file, to be read and saved like one."""
    for group in value_blocks(document):
        if hasattr(group.get("values"), "columns") and "file" not in group:
            group["file"] = group.pop("values")
    contents: dict[str, bytes] = {}
    for block in table_blocks(document):
        source = block["file"]
        if hasattr(source, "__fspath__"):
            block["file"] = str(source)
        elif hasattr(source, "columns"):
            name = f"frame-{len(files.contents) + len(contents) + 1}.csv"
            contents[name] = _as_csv(source)
            block |= _AS_PANDAS_WRITES | block | {"file": name}
    return document, files.including(contents)


def _as_csv(frame: Any) -> bytes:
    """A DataFrame as CSV. Its index may hold dates, and keeps a blank row from looking empty."""
    return str(frame.to_csv(lineterminator="\n")).encode()
