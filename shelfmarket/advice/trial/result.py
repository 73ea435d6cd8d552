"""The `Trial` result: a plan of prices, and what it will settle and cost."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from shelfmarket.advice.report.trial_views import trial_tables
from shelfmarket.experiments.frames import Chunks, as_records
from shelfmarket.report.page import Picture
from shelfmarket.report.text_table import TextTable
from shelfmarket.results.result import Documented
from shelfmarket.version import FORMAT


@dataclass(frozen=True, eq=False, repr=False)
class Trial(Documented):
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

    is_shown_whole = True
    most_printed_rows = 40

    plan: pd.DataFrame
    summary: pd.DataFrame
    _document: Mapping[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """The result as plain dicts and lists, without the plan's rows: what --json prints."""
        return {"format": FORMAT, **self._document, "prices": as_records(self.summary)}

    def text_tables(self) -> list[TextTable]:
        return trial_tables(self.plan, self.summary, self._document["step"])

    def pictures(self) -> Iterable[Picture]:
        from shelfmarket.advice.report.trial_page import trial_pictures

        return trial_pictures(self.plan)

    def chunked_tables(self) -> dict[str, Chunks]:
        return {"plan": partial(iter, [self.plan]), "summary": partial(iter, [self.summary])}
