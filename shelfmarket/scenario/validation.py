"""Checks a scenario's keys against the schema, and words the first fault for a person."""

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from shelfmarket.errors import InputError, suggest
from shelfmarket.scenario.document import Document, child
from shelfmarket.scenario.schema import KINDS, RIVAL_KINDS, Settings, where_it_belongs
from shelfmarket.scenario.schema.goods import GoodsList, NamedGoodSettings
from shelfmarket.version import FORMAT

_EXPECTED = {
    "greater_than_equal": "{ge:g} or more",
    "less_than_equal": "at most {le:g}",
    "greater_than": "more than {gt:g}",
    "finite_number": "a finite number",
    "float_type": "a number, such as 0.05, without quotes",
    "int_type": "a whole number, without quotes",
    "string_type": "text in quotes",
    "string_unicode": "UTF-8 text. Retype it, or rename the file",
    "string_too_short": "some text",
    "string_pattern_mismatch": 'one character, such as ";"',
    "bool_type": "true or false",
    "list_type": "a list in [square brackets]",
    "dict_type": "a block of settings, such as {{ key = value }}",
    "model_type": "a block of settings, such as {{ key = value }}",
    "model_attributes_type": 'a block of settings, such as {{ kind = "optimal" }}',
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
    "literal_error": "{expected}",
}
_MISSING = {
    "good": "Add a [good] block with a shelf_life.",
    "buyers": "Add a [[buyers]] block with their values.",
}


def validate(document: Document) -> Settings:
    if isinstance(written := document.get("format"), int) and written > FORMAT:
        raise InputError(
            f"format is {written}, and this release reads up to {FORMAT}. Upgrade shelfmarket."
        )
    try:
        return Settings.model_validate(document)
    except ValidationError as error:
        raise InputError(describe_error(error.errors()[0], document)) from None


def validate_goods(document: Document) -> list[NamedGoodSettings]:
    try:
        return GoodsList.model_validate({"goods": document["goods"]}).goods
    except ValidationError as error:
        raise InputError(describe_error(error.errors()[0], document)) from None


def describe_error(error: ErrorDetails, document: Document) -> str:
    """One of pydantic's errors, with the key as it is typed and a remedy."""
    key, kind, context = _dotted_key(error["loc"], document), error["type"], error.get("ctx", {})
    if kind == "unknown_key":
        remedy = where_it_belongs(context["key"], context["block"]) or context["remedy"]
        if (context["block"], context["key"]) == ("ScheduleSettings", "price"):
            remedy = _remedy_for_price_in_schedule(error["input"])
        return f"{key}.{context['key']} is not a setting. {remedy}".lstrip(".")
    if kind == "value_error":
        return f"{key} {context['error']}"
    if kind == "missing":
        return f"{key} is missing. {_MISSING.get(key, 'Add it.')}"
    if kind == "union_tag_invalid":
        return (
            f'{key}.kind is "{context["tag"]}", which is unknown. {suggest(context["tag"], KINDS)}'
        )
    if kind == "union_tag_not_found":
        return f"{key}.kind is missing. {suggest('', KINDS)}"
    expected = _EXPECTED[kind].format(**context) if kind in _EXPECTED else error["msg"].lower()
    if context.get("le") == 1:
        expected = "a share from 0 to 1 (write 25% as 0.25)"
    found = repr(error["input"])
    return (
        f"{key} is {found if len(found) < 60 else found[:56] + ' ...'}, but should be {expected}."
    )


def _remedy_for_price_in_schedule(block: Document) -> str:
    if "file" in block:
        return f'Did you mean column = "{block["price"]}"?'
    if isinstance(block["price"], list):
        return "Did you mean prices?"
    return 'For one price throughout, use kind = "fixed"; for a list, prices = [...].'


def _dotted_key(location: tuple[int | str, ...], document: Document) -> str:
    """The key as the user would type it: a group or strategy by its name, other places from 1."""
    key, node = "", document
    for previous, step in zip((None, *location), location, strict=False):
        if isinstance(previous, int) and location[0] == "strategies" and step in KINDS:
            continue  # pydantic's tag for the kind
        if previous == "strategy" and location[0] in ("rivals", "goods") and step in RIVAL_KINDS:
            continue
        if str(step).startswith("<"):
            continue  # and for the form
        node = child(node, step)
        if isinstance(step, str):
            key += f".{step}"
        elif isinstance(node, dict) and isinstance(node.get("name"), str) and node["name"]:
            key += f".{node['name']}"
        else:
            key += f"[{step + 1}]"
    return key.lstrip(".")
