"""Changes a scenario by dotted key, as --set and sweeps do."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from shelfmarket.errors import InputError, suggest
from shelfmarket.scenario.schema import GroupSettings
from shelfmarket.scenario.validation import Document, blocks, plain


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


def flattened(vary: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """TOML turns an unquoted good.shelf_life into nested blocks."""
    for key, given in vary.items():
        if isinstance(given, Mapping):
            yield from ((f"{key}.{inner}", values) for inner, values in flattened(given))
        else:
            yield key, given


def overridden(document: Document, changes: Mapping[str, Any]) -> Document:
    document = dict(plain(document))
    sweep = document.get("sweep")
    for form in ("vary", "points"):  # a key that is set is held
        if isinstance(sweep, dict) and isinstance(sweep.get(form), dict):
            sweep[form] = {key: axis for key, axis in flattened(sweep[form]) if key not in changes}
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
                block[last] = plain(value)
    return document


def _targets(document: Document, key: str) -> list[tuple[Document, str]]:
    """The blocks that a key changes, each with the rest of the key."""
    section, _, rest = key.partition(".")
    if section not in ("buyers", "strategies") or not rest:
        return [(document, key)]
    by_name = {str(block.get("name")): block for block in blocks(document, section)}
    for name in sorted(by_name, key=len, reverse=True):  # a name may itself hold a dot
        if rest.startswith(f"{name}."):
            return [(by_name[name], rest.removeprefix(f"{name}."))]
    first = rest.partition(".")[0]
    if (
        section == "buyers"
        and first not in by_name
        and (first == rest or first in GroupSettings.model_fields)
    ):
        return [(block, rest) for block in by_name.values()]
    if first in by_name:
        raise InputError(f"{key} is a whole block. Name a setting in it: {key}.SETTING.")
    raise InputError(f'{key}: none of the {section} is named "{first}". {suggest(first, by_name)}')
