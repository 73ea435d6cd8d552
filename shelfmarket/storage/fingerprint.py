"""An experiment's fingerprint, by which a folder knows whether it holds the same one."""

import json
from collections.abc import Iterator, Mapping
from hashlib import sha256
from typing import Any

from shelfmarket.errors import InputError, listing
from shelfmarket.experiments.replication import Job
from shelfmarket.experiments.sensitivity import SobolGrid
from shelfmarket.pricing.methods import choose_method
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.rules import Listed
from shelfmarket.pricing.views import for_pricing
from shelfmarket.scenario.document import NAMED_BLOCKS, names_a_file
from shelfmarket.scenario.export import resolved
from shelfmarket.scenario.migration import as_older_format
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.storage.tables import FileFormat
from shelfmarket.storage.user_code import checksum_of
from shelfmarket.version import FORMAT


def fingerprint_of(job: Job, file_format: FileFormat, started: Mapping[str, str]) -> dict[str, str]:
    """Everything that the tables depend on, as short texts by key.

    It is put in the terms of the fingerprint that a folder was `started` with, where there is one.
    """
    scenario, document = job.scenario, resolved(job.scenario, job.grid.vary)
    written = next((n for n in range(1, FORMAT) if started.get("format") == str(n)), None)
    keys = {key.rpartition(".")[2] for key in started}
    if written and _reads_as_in_format(job, written, keys):
        document = as_older_format(document, written, keys)
    document.pop("sweep", None)
    document |= {
        "varied keys": list(job.grid.vary),
        **job.grid.as_sweep_block,
        "replications": job.replications,
        "daily series": job.daily,
        "table format": file_format,
        "strategy order": list(scenario.strategies),
    }
    if rivals := document.get("rivals"):  # their order breaks buyers' ties
        document["rival order"] = [rival["name"] for rival in rivals]
    if scenario.goods:  # their order breaks ties too
        document["order of the goods"] = list(scenario.goods)
    if isinstance(job.grid, SobolGrid):
        document["ranges"] = job.grid.ranges
    # A key that is newer than the folder changes nothing while it has its default.
    newer = _keys_at_their_default(scenario) - set(started) if started else set()
    kept = {key: value for key, value in _flatten(document) if key not in newer}
    texts = {key: _short_text(key, value, scenario) for key, value in kept.items()}
    for name, thing in job.user_code.items():
        text = f"code with checksum {checksum_of(thing)}"
        # An earlier release's longer checksum is of another kind: there the replay alone decides.
        texts[name] = started[name] if len(started.get(name, "")) > len(text) else text
    return texts


def _flatten(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """The document's values by dotted key."""
    if isinstance(value, dict):
        for inner, item in value.items():
            yield from _flatten(item, f"{key}.{inner}".lstrip("."))
    elif key in NAMED_BLOCKS:
        yield from _flatten({block["name"]: block for block in value or ()}, key)
    elif key.endswith(".join"):
        yield from _flatten(dict(enumerate(value or (), 1)), key)
    else:
        yield key, value


def _short_text(key: str, value: Any, scenario: Scenario) -> str:
    """A value as short text. Tables and long lists become checksums."""
    if names_a_file(key):
        listed = value if isinstance(value, list) else [value]
        names = [n for one in listed for n in (one.values() if isinstance(one, dict) else [one])]
        tables = (f"a table with checksum {_digest(scenario.files.read(name))}" for name in names)
        return listing(tables, len(names))
    text = json.dumps(value)
    return text if len(text) < 80 else f"a list with checksum {_digest(text.encode())}"


def _keys_at_their_default(scenario: Scenario) -> set[str]:
    if scenario.goods:  # its `settings` are those of one good alone
        return set()
    every, changed = (
        {key for key, _ in _flatten(scenario.settings.model_dump(exclude_defaults=only_changed))}
        for only_changed in (False, True)
    )
    return every - changed


def _reads_as_in_format(job: Job, written: int, keys: set[str]) -> bool:
    """Whether the corrections since a format leave every point of the experiment as it was."""
    scenario = job.scenario
    try:
        old = scenario.rebuilt_from(as_older_format(scenario.document, written, keys))
        return all(
            _corrected_parts(job.grid.scenario_at(point, old))
            == _corrected_parts(job.grid.scenario_at(point, scenario))
            for point in range(len(job.grid))
        )
    except InputError:  # that format could not read it at all
        return False


def _corrected_parts(scenario: Scenario) -> list[object]:
    """All that a later format may have changed in a scenario."""
    market, rules = scenario.market(), scenario.strategies.values()
    priced = for_pricing(market, aims_at_plans := scenario.population.options.aims_at_plans)
    listed = [rule.given for rule in rules if isinstance(rule, Listed)]
    return [
        scenario.days,
        scenario.population.has_surprises and aims_at_plans,
        [
            choose_method(priced, rule.full_search).method
            for rule in rules
            if isinstance(rule, Optimal) and priced.is_uncertain
        ],
        scenario.population.calendar,
        [schedule.prices.tobytes() for schedule in listed],
        market.good.unit_costs.tobytes(),
        scenario.population.shop,
        scenario.policies,
        [rival.prices.tobytes() for rival in market.rivals if rival.prices is not None],
        [
            (group.names, group.wants.rows.tobytes(), group.wants.starts.tobytes())
            for group in market.groups
        ],
    ]


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:16]
