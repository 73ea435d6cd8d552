"""An experiment's fingerprint, by which a folder knows whether it holds the same one."""

import json
from collections.abc import Iterator
from hashlib import sha256
from typing import Any

from shelfmarket.errors import listing
from shelfmarket.experiments.replication import Job
from shelfmarket.experiments.sensitivity import SobolGrid
from shelfmarket.scenario.document import NAMED_BLOCKS, names_a_file
from shelfmarket.scenario.export import resolved
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.storage.tables import FileFormat
from shelfmarket.storage.user_code import checksum_of


def fingerprint_of(job: Job, file_format: FileFormat) -> dict[str, str]:
    """Everything that the tables depend on, as short texts by key."""
    scenario, document = job.scenario, resolved(job.scenario)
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
    texts = {key: _short_text(key, value, scenario) for key, value in _flatten(document)}
    code = job.user_code.items()
    return texts | {name: f"code with checksum {checksum_of(thing)}" for name, thing in code}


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


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:16]
