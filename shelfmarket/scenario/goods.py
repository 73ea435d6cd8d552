"""Splits a scenario of [[goods]] into one ordinary scenario for each good, and joins them again."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from shelfmarket import limits
from shelfmarket.errors import InputError, error_context, suggest
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.scenario.document import Document, blocks
from shelfmarket.scenario.schema import SOURCE_KEYS, WANT_KEYS, GoodSettings, GroupSettings
from shelfmarket.scenario.validation import validate_goods

_OWN_BLOCKS = ("price_rules", "shop")  # each good has its own
_TABLE_KEYS = ("shop", "where", "offer")  # a strategy's keys whose one value is itself a table
_BY_GOOD = (*_OWN_BLOCKS, "good", "goods", "buyers", "strategies")
_REFUSED = {
    "good": "the scenario has both [good] and [[goods]]. Keep one; with [[goods]], a good's keys "
    "are set as goods.NAME.KEY.",
    "rivals": "[[rivals]] sell the same one good as we do, so they cannot be combined with "
    '[[goods]]. Remove them, and give another seller\'s good a seller = "...".',
    **{
        key: f"with [[goods]], each good has its own {key}. Move [{key}] into the goods' blocks, "
        f"as {key} = {{ ... }}; the dotted key goods.{key}.KEY sets it for all of them."
        for key in _OWN_BLOCKS
    },
}


@dataclass(frozen=True)
class GoodPart:
    """One good as a scenario of its own, with the groups that want it."""

    name: str
    seller: str
    document: Document
    wants: Mapping[str, Document]  # by group, as they were written
    split_strategies: tuple[str, ...]  # those that have a table by good

    @property
    def is_ours(self) -> bool:
        return self.seller == OUR_NAME

    def key_of(self, group: str) -> str:
        return f"buyers.{group}.wants.{self.name}"

    def with_full_keys(self, message: str, is_of_this_good: bool = True) -> str:
        """A message about this part, with its key as the whole scenario has it.

        One that starts with no such key gets the good's name in front, if it `is_of_this_good`.
        """
        good = f"goods.{self.name}"
        if match := re.match(r"good\b|(?=price_rules\b|shop\b)", message):
            return f"{good}{'' if match[0] else '.'}{message[match.end() :]}"
        for group, want in self.wants.items():
            rest = message.removeprefix(f"buyers.{group}")
            if rest.startswith(" has ") or any(re.match(rf"\.{key}\b", rest) for key in want):
                return self.key_of(group) + rest
        if message.startswith("strategies") and not self.is_ours:
            first = f"strategies.{self.document['strategies'][0]['name']}"
            return f"{good}.strategy{message.removeprefix(first)}"
        if any(
            re.match(rf"strategies\.{re.escape(n)}[ .:]", message) for n in self.split_strategies
        ):
            return f"{good}: {message}"
        is_shared = message.startswith("buyers") or not is_of_this_good
        return message if is_shared else f"{good}: {message}"

    @contextmanager
    def naming_keys(self, is_of_this_good: bool = True) -> Iterator[None]:
        """Within the block, errors name their keys as the whole scenario has them."""
        try:
            yield
        except InputError as error:
            message = self.with_full_keys(str(error), is_of_this_good)
            raise InputError(message).suggesting(**error.try_next) from None


def split_goods(document: Document, own: Sequence[str]) -> tuple[list[GoodPart], GoodPart]:
    """Each good's part; and the first as if it were ours, to hold our strategies if none is.

    `own` names the strategies that are written in Python.
    """
    _refuse_combinations(document)
    settings, written = validate_goods(document), blocks(document, "goods")
    sellers = {good.name: good.seller for good in settings}
    groups = [(group, _wants_of(group, sellers)) for group in _listed(document, "buyers")]
    strategies = _listed(document, "strategies")
    shared = {key: value for key, value in document.items() if key not in _BY_GOOD}
    has_shop = {good.name: bool(good.shop) for good in settings if good.seller == OUR_NAME}
    split = tuple(
        str(strategy.get("name"))
        for strategy in strategies
        if any(_is_by_good(key, value, sellers) for key, value in strategy.items())
    )

    def part(name: str, seller: str, block: Document) -> GoodPart:
        wanting = [(group, wants[name]) for group, wants in groups if name in wants]
        if not wanting:
            raise InputError(
                f"goods.{name} is wanted by nobody. Give some group wants.{name}, or remove it."
            )
        if seller == OUR_NAME:
            lineup = [_strategy_for(name, strategy, sellers, has_shop) for strategy in strategies]
        else:
            names = [*(strategy.get("name") for strategy in strategies), *own]
            lineup = [{**(block.get("strategy") or {"kind": "optimal"}), "name": n} for n in names]
        # Where another good has a shelf, `picks` is meant for that one, and needs no notice.
        is_for_others = block.get("shop") is None and any(good.shop for good in settings)
        unused = ("wants", "picks") if is_for_others else ("wants",)
        single = {
            **shared,
            "good": {key: block[key] for key in block if key in GoodSettings.model_fields},
            **{key: block[key] for key in _OWN_BLOCKS if key in block},
            "buyers": [_without(group, *unused) | want for group, want in wanting],
            "strategies": lineup,
        }
        by_group = {str(group["name"]): want for group, want in wanting}
        return GoodPart(name, seller, single, by_group, split)

    parts = [part(g.name, g.seller, block) for g, block in zip(settings, written, strict=True)]
    return parts, part(settings[0].name, OUR_NAME, written[0])


def _refuse_combinations(document: Document) -> None:
    for key, message in _REFUSED.items():
        if document.get(key) not in (None, []):
            raise InputError(message)
    with error_context("goods"):
        limits.GOODS.check(len(blocks(document, "goods")))
    for strategy in blocks(document, "strategies"):
        if strategy.get("kind") == "contingent":
            raise InputError(
                f"strategies.{strategy['name']}: contingent plays a game over one good, so it "
                "cannot be combined with [[goods]]. Remove it, or use [good]."
            )


def _listed(document: Document, key: str) -> list[Document]:
    """The blocks of [[buyers]] or [[strategies]], each with a name of its own."""
    listed = blocks(document, key)
    if not listed or len(listed) != len(document[key]):
        raise InputError(f"{key} should be one or more blocks of settings. Add a [[{key}]] block.")
    names = [str(block["name"]) for block in listed if "name" in block]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f'{key} has two named "{repeated[0]}". Give each its own name = "...".')
    return listed


def _without(block: Document, *keys: str) -> Document:
    return {key: value for key, value in block.items() if key not in keys}


def _wants_of(group: Document, goods: Mapping[str, str]) -> dict[str, Document]:
    """A group's block of values for each good that it wants."""
    key, example = f"buyers.{group['name']}", next(iter(goods))
    if stray := [name for name in group if name in SOURCE_KEYS and group[name] is not None]:
        raise InputError(
            f"{key}.{stray[0]} does not say which good it is for. With [[goods]], write it as "
            f"wants.{example}.{stray[0]}."
        )
    if group.get("extra_cost"):
        raise InputError(
            f"{key}.extra_cost is for choosing among sellers of one good, but with [[goods]] each "
            "good has one seller. Remove it, and lower the values instead."
        )
    if not isinstance(group.get("wants"), dict) or not group["wants"]:
        raise InputError(
            f"{key} has no wants. Give its values for each good that it buys, as in "
            f"wants.{example}.normal = {{ count = 40, mean = 1.6 }}."
        )
    wants = {str(good): want for good, want in group["wants"].items() if want is not None}
    for good, want in wants.items():
        if good not in goods:
            raise InputError(f'{key}.wants: no good is named "{good}". {suggest(good, goods)}')
        if not isinstance(want, dict):
            raise InputError(
                f"{key}.wants.{good} should name a source of values, as in "
                f"wants.{good}.values = [...] or wants.{good}.normal = {{ ... }}."
            )
        for name in (str(name) for name in want if name not in WANT_KEYS):
            remedy = suggest(name, WANT_KEYS)
            if name in GroupSettings.model_fields:
                remedy = f"It holds for all the group's goods, so write it as {key}.{name}."
            raise InputError(f"{key}.wants.{good}.{name} is not a setting. {remedy}")
    return wants


def _strategy_for(
    good: str, strategy: Document, sellers: Mapping[str, str], has_shop: Mapping[str, bool]
) -> Document:
    """A strategy's keys for one of our goods. A table by good that lacks it leaves the key out."""
    own = {}
    for key, value in strategy.items():
        if not _is_by_good(key, value, sellers):
            if key != "shop" or has_shop.get(good) or not any(has_shop.values()):
                own[key] = value
            continue
        place, by_good = f"strategies.{strategy.get('name')}.{key}", _by_name(value)
        for name in by_good:
            if name not in sellers:
                raise InputError(f'{place}: no good is named "{name}". {suggest(name, sellers)}')
            if sellers[name] != OUR_NAME:
                raise InputError(
                    f"{place}: {name} is sold by {sellers[name]}, so we cannot price it. Remove it "
                    f"here, and use goods.{name}.strategy."
                )
        own |= {key: by_good[good]} if good in by_good else {}
    return own


def _by_name(table: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(name): value for name, value in table.items()}


def _is_by_good(key: str, value: object, goods: Mapping[str, str]) -> bool:
    if not isinstance(value, dict) or key in ("name", "kind"):
        return False
    names_a_good = any(isinstance(value.get(good), dict) for good in goods)
    return key not in _TABLE_KEYS or names_a_good


def joined_goods(
    written: Document,
    by_good: Mapping[str, Document],
    sellers: Mapping[str, str],
    ours: Mapping[str, Document],
) -> Document:
    """One document from each good's, and from those of `ours` that hold our strategies.

    A key that may stand in two places stays where it was `written`.
    """
    first, goods = next(iter(ours.values())), []
    for name, single in by_good.items():
        good = {"name": name, "seller": sellers[name], **single["good"]}
        if sellers[name] != OUR_NAME and "strategy" in _written_good(written, name):
            good["strategy"] = _without(single["strategies"][0], "name")
        goods.append(good | {key: single[key] for key in _OWN_BLOCKS if key in single})
    lineups = zip(*(single["strategies"] for single in ours.values()), strict=True)
    named = {str(strategy["name"]): strategy for strategy in written["strategies"]}
    strategies = [
        _joined_strategy(named[each[0]["name"]], dict(zip(ours, each, strict=True)), sellers)
        for each in lineups
    ]
    return _without(first, *_BY_GOOD) | {
        "goods": goods,
        "buyers": [_joined_group(group, by_good) for group in written["buyers"]],
        "strategies": strategies,
    }


def _written_good(written: Document, name: str) -> Document:
    block = next(good for good in written["goods"] if str(good["name"]) == name)
    return {key: value for key, value in block.items() if value is not None}


def _joined_group(written: Document, by_good: Mapping[str, Document]) -> Document:
    group: Document = {}
    wants, written_wants = {}, _by_name(written["wants"])
    for good, single in by_good.items():
        for block in (b for b in single["buyers"] if b["name"] == str(written["name"])):
            keys = [key for key in block if key in SOURCE_KEYS or key in written_wants[good]]
            wants[good] = {key: block[key] for key in keys}
            group |= _without(block, *keys)
    return group | {"wants": wants}


def _joined_strategy(
    written: Document, by_good: Mapping[str, Document], goods: Mapping[str, str]
) -> Document:
    """Each key as one value or as a table by good, as it was written, since a sweep may name it.

    A default is one value if the goods agree on it.
    """
    joined = {}
    for key in dict.fromkeys(key for block in by_good.values() for key in block):
        table = {good: block[key] for good, block in by_good.items() if key in block}
        first = next(iter(table.values()))
        if written.get(key) is None:
            is_table = any(block.get(key) != first for block in by_good.values())
        else:
            is_table = _is_by_good(key, written[key], goods)
        joined[key] = table if is_table else first
    return joined
