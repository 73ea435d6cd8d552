"""What makes two experiments the same one."""

import inspect
import io
import json
import pickle
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from types import FunctionType, ModuleType
from typing import Any

from shelfmarket.errors import listing
from shelfmarket.experiments.replication import Job
from shelfmarket.scenario.export import resolved
from shelfmarket.storage.tables import Format


def identity_of(job: Job, file_format: Format) -> dict[str, str]:
    """Everything that the tables depend on, as short texts by key."""
    scenario, document = job.scenario, resolved(job.scenario)
    document.pop("sweep", None)
    own = {group.name: group.behaviour for group in scenario.settings.buyers}
    document |= {
        "varied keys": list(job.grid.vary),
        "vary": job.grid.vary,
        "replications": job.replications,
        "daily series": job.daily,
        "table format": file_format,
        "strategy order": list(scenario.strategies),
        "python": {
            name: _state(thing)
            for name, thing in [*own.items(), *scenario.own.items()]
            if not isinstance(thing, str)
        },
    }

    def entries(key: str, value: Any) -> Iterator[tuple[str, str]]:
        if isinstance(value, dict):
            for inner, item in value.items():
                yield from entries(f"{key}.{inner}".lstrip("."), item)
        elif key in ("buyers", "strategies"):
            yield from entries(key, {block["name"]: block for block in value})
        elif key.endswith(".file"):
            names = value if isinstance(value, list) else [value]
            yield (
                key,
                listing(
                    (f"a table with checksum {_digest(scenario.files.read(n))}" for n in names),
                    len(names),
                ),
            )
        else:
            text = json.dumps(value)
            yield key, text if len(text) < 80 else f"a list with checksum {_digest(text.encode())}"

    return dict(entries("", document))


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:16]


def _state(thing: object) -> str:
    """A user's object, by its code and its data."""
    pickler = _StablePickler(data := io.BytesIO(), protocol=5)
    pickler.fast = True  # equal data gives equal bytes, whether or not it is shared
    # What cannot be pickled ends the checksum early, at the same place each time.
    with suppress(pickle.PicklingError, TypeError, ValueError, RecursionError):
        pickler.dump(thing)
    return f"a {type(thing).__qualname__} with checksum {_digest(data.getvalue())}"


class _StablePickler(pickle.Pickler):
    """Leaves out what changes between processes: modules' names for things, and sets' order."""

    def persistent_id(self, thing: Any) -> Any:
        if isinstance(thing, set | frozenset):
            return sorted(map(repr, thing))
        if isinstance(thing, ModuleType):
            return thing.__name__
        if not isinstance(thing, type | FunctionType):
            return None
        source = ""
        with suppress(OSError, TypeError):
            source = inspect.getsource(thing)
        cells = thing.__closure__ if isinstance(thing, FunctionType) else None
        return [thing.__qualname__, source, [cell.cell_contents for cell in cells or ()]]
