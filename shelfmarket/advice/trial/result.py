"""The `Trial` result: a plan of prices, and what it will settle and cost."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from shelfmarket.advice.catalogue import as_records
from shelfmarket.notebook import ShownInNotebook
from shelfmarket.version import FORMAT


@dataclass(frozen=True, eq=False, repr=False)
class Trial(ShownInNotebook):
    """A randomised test of the regular price, ready to be posted. See `trial`.

    Attributes
    ----------
    findings, notices : list of str
        What to do, what that will settle and cost, and what it rests on.
    plan : DataFrame
        A row for each step: its `date` or `day`, any `product` and `store`, the `arm` (`dear` or
        `cheap`), the `price` to post, whether the step is `counted`, and the `pair` of blocks or
        stores that a coin was tossed between. Give it to `fit` or `catalogue` as `trial`.
    summary : DataFrame
        A row for any `product` and `store`: its `price_now`, and its `cheap` and `dear` prices.
    """

    name: str
    findings: list[str]
    notices: list[str]
    plan: pd.DataFrame
    summary: pd.DataFrame
    _figures: Mapping[str, Any]

    def __repr__(self) -> str:
        return "\n".join([self.name, *self.findings, *self.notices])

    @property
    def files(self) -> dict[str, bytes]:
        """A trial's folder holds no scenario."""
        return {}

    def to_dict(self) -> dict[str, Any]:
        """The result as plain dicts and lists, without the plan's rows: what --json prints."""
        words = {"findings": self.findings, "notices": self.notices}
        prices = as_records(self.summary)
        return {"format": FORMAT, "name": self.name, **self._figures, "prices": prices, **words}

    def chunked_tables(self) -> dict[str, Callable[[], Iterator[pd.DataFrame]]]:
        return {"plan": partial(iter, [self.plan]), "summary": partial(iter, [self.summary])}
