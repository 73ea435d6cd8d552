"""What the tables and the JSON of all results share."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from shelfmarket.experiments.metrics import Record
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.version import FORMAT

Chunks = Callable[[], Iterator[pd.DataFrame]]


def json_header(scenario: Scenario) -> Record:
    """The keys that every JSON document starts with."""
    return {"format": FORMAT, "scenario": scenario.name, "seed": scenario.seed}


def daily_frame(scenario: Scenario, strategy: str, columns: Mapping[str, Any]) -> pd.DataFrame:
    """A table of one strategy's columns by day, with `strategy` and any `date` added."""
    frame = pd.DataFrame(columns, copy=False)
    place = np.full(len(frame), list(scenario.strategies).index(strategy))
    frame.insert(0, "strategy", pd.Categorical.from_codes(place, list(scenario.strategies)))
    if scenario.dates is not None:
        frame.insert(2, "date", scenario.dates[np.asarray(columns["day"]) - 1])
    return frame


def concatenated(chunks: Chunks | None) -> pd.DataFrame:
    """A whole table. One that a result lacks is empty."""
    frames = list(chunks()) if chunks else []
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def as_records(table: pd.DataFrame) -> list[Record]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))
