"""Reads every group's wants for several goods, and checks that they are the same people's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shelfmarket.errors import InputError, counted, listing
from shelfmarket.scenario.goods import GoodPart
from shelfmarket.scenario.inputs.value_models import FixedValues, buyers_in
from shelfmarket.scenario.population import AmongGoods
from shelfmarket.scenario.schema import GroupSettings
from shelfmarket.scenario.sources import ValueSources
from shelfmarket.scenario.validation import validate
from shelfmarket.tables.files import TableFiles
from shelfmarket.tables.names import normalised


def read_wants(
    parts: Sequence[GoodPart], files: TableFiles
) -> tuple[dict[str, AmongGoods], list[str]]:
    """What each good's population starts from, and notices. All tables share one calendar."""
    by_good: dict[str, dict[str, GroupSettings]] = {}  # each group by the key of its wants
    for part in parts:
        with part.naming_keys(is_of_this_good=False):
            settings = validate(part.document)
        by_good[part.name] = {part.key_of(group.name): group for group in settings.buyers}
    everyone = {key: group for groups in by_good.values() for key, group in groups.items()}
    sources = ValueSources(settings, files, {k: g for k, g in everyone.items() if g.has_buyers})
    buyer_names = {}
    for name in dict.fromkeys(group.name for group in everyone.values()):
        keys = [key for key, group in everyone.items() if group.name == name]
        buyer_names[name] = _match_by_name(sources, keys)
        models = sources.models
        _check_counts({key: buyers_in(models[key]) if key in models else 0 for key in keys})
    among = {
        good: AmongGoods(
            good,
            f"/{good}" if len(parts) > 1 else "",  # one good alone draws as [good] does
            sources,
            [sources.models[key] for key in groups if key in sources.models],
            buyer_names,
        )
        for good, groups in by_good.items()
    }
    return among, sources.notices


def _check_counts(counts: dict[str, int]) -> None:
    (first, expected), *others = counts.items()
    for key, count in others:
        if count != expected:
            raise InputError(
                f"{key} has {counted(count, 'buyer')}, but {first} has {expected:,}. A group's "
                "buyers are the same people for every good: make the counts agree, or split the "
                "group."
            )


def _match_by_name(sources: ValueSources, keys: Sequence[str]) -> tuple[str, ...] | None:
    """Put tables that name the same buyers in one order. Others are matched by their place.

    Returns the buyers' names, from the first table that has any.
    """
    tables = {key: sources.models.get(key) for key in keys}
    named = {k: (t, t.names) for k, t in tables.items() if isinstance(t, FixedValues) and t.names}
    if not named:
        return None
    first, (_, names) = next(iter(named.items()))
    for key, (table, own) in named.items():
        if (places := _places_of(names, own)) is not None:
            wants = table.fixed.of_some(np.array(places))
            sources.models[key] = replace(table, fixed=wants, names=names)
        elif not set(map(normalised, own)).isdisjoint(map(normalised, names)):
            extra, missing = [n for n in own if n not in names], [n for n in names if n not in own]
            has, lacks = (key, first) if extra else (first, key)
            raise InputError(
                f"{has} names {listing(extra or missing)}, whom {lacks} lacks. A group's buyers "
                "are the same people for every good: give the tables the same names, with a value "
                "of 0 for anyone who does not want a good."
            )
        elif len(names) > 1:
            sources.notices.append(
                f"{key}: Its buyers have other names than in {first}, so they are matched in order."
            )
    return names


def _places_of(names: Sequence[str], others: Sequence[str]) -> list[int] | None:
    """Where each name stands among the others, if need be but for letter case and spaces."""
    for spelling in (str, normalised):
        places = {spelling(name): place for place, name in enumerate(others)}
        is_one_to_one = len(places) == len(names) == len(others)
        if is_one_to_one and places.keys() == set(map(spelling, names)):
            return [places[spelling(name)] for name in names]
    return None
