"""A sales file, what goes with it, and the advice that is derived from them."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from shelfmarket.advice.catalogue import Catalogue
from shelfmarket.advice.catalogue_settings import CatalogueSettings, TrialSettings, open_catalogue
from shelfmarket.advice.fit import Fit
from shelfmarket.advice.settings import FitSettings
from shelfmarket.advice.trial.result import Trial
from shelfmarket.api.advice import catalogue, fit, trial
from shelfmarket.dashboard.entries import Entries
from shelfmarket.dashboard.latest import Latest
from shelfmarket.dashboard.uploads import Upload, with_added
from shelfmarket.errors import InputError, error_context, quoted
from shelfmarket.tables.cells import as_text
from shelfmarket.tables.history.reading import read_history
from shelfmarket.tables.mixing import Role, role_of
from shelfmarket.tables.reader import open_raw_table
from shelfmarket.tables.settings import NO_COLUMN, HistorySettings, JoinSettings, TableSettings
from shelfmarket.tables.table import Table

ALL_PRODUCTS = "all products"
_UNKNOWN_STEP = "step"
FILTERS = {"Product": (Role.CODE, Role.PRODUCT, Role.LABEL), "Store": (Role.STORE,)}
_OF_A_CATALOGUE = set(CatalogueSettings.model_fields) - set(FitSettings.model_fields)
_OF_A_TRIAL = set(TrialSettings.model_fields) - set(CatalogueSettings.model_fields)


class Request(NamedTuple):
    """All that a result depends on."""

    work: Callable[..., Any]
    file: Upload
    joins: list[Upload]
    plan: Upload | None
    keys: dict[str, Any]

    def keywords(self) -> dict[str, Any]:
        joins = [upload.opened() for upload in self.joins] or None
        return self.keys | {"join": joins, "trial": self.plan and self.plan.opened()}

    def answer(self) -> Any:
        alone = {"workers": 1} if self.work is catalogue else {}
        return self.work(self.file.opened(), **self.keywords(), **alone)


class _Typed(NamedTuple):
    """A product's shelf life and cost, and the sales that they were typed for."""

    settings: dict[str, Any]
    file: str
    step: str


class SalesWork:
    """Nothing here changes unless the user changes it, not even when the file is replaced."""

    def __init__(self) -> None:
        self.file: Upload | None = None
        self.joins: dict[str, Upload] = {}
        self.plan: Upload | None = None
        self.advice: Latest[Fit | Catalogue] = Latest()
        self.design: Latest[Trial] = Latest()
        self.series: Latest[Fit] = Latest()  # one of a catalogue's
        self.refusal: InputError | None = None  # of the last fit; it stays while it is answered
        self.shown_series: str | None = None
        self._table: Latest[Table] = Latest()
        self._joined_headings: Latest[list[str]] = Latest()
        self._step: Latest[str] = Latest()
        self.clear_choices()

    def clear_choices(self) -> None:
        self.options = Entries({"ahead": 28})  # keywords of `fit`, `catalogue` and `trial`
        self.goods: dict[str, Entries] = {}  # by product: its shelf life and unit cost
        self._typed: dict[str, _Typed] = {}
        self.cost_column: str | None = None
        self.tax_percent: float | None = None
        self.columns: dict[str, str | None] = {}  # by the name of a filter
        self.other_columns: list[str] = []  # that pick rows too
        self.cells: dict[str, str | None] = {}  # by heading, the one that is picked
        self.is_whole = False
        self.designs_trial = False

    def open(self, upload: Upload | None) -> None:
        self.file, self.refusal = upload, None

    def join(self, uploads: Iterable[Upload]) -> None:
        self.joins, self.refusal = with_added(self.joins, uploads), None

    def remove_join(self, name: str) -> None:
        self.joins.pop(name, None)
        self.refusal = None

    def attach_plan(self, upload: Upload | None) -> None:
        """A plan is there to be read, so it ends the designing of one."""
        self.plan, self.refusal = upload, None
        self.designs_trial &= upload is None

    def table(self) -> Table:
        file, reading = self._given_file(), self._options_in(TableSettings.model_fields)

        def opened() -> Table:
            with error_context(file.name):
                return open_raw_table(file.data, HistorySettings(file=file.name, **reading))

        return self._table.made_from((file, reading), opened)

    def own_headings(self) -> list[str]:
        return _headings(self.table())

    def headings(self) -> list[str]:
        """The headings to choose from: the file's own, and those that are joined."""
        joins = list(self.joins.values())
        joined = self._joined_headings.made_from(joins, lambda: _headings_of_all(joins))
        return list(dict.fromkeys([*self.own_headings(), *joined]))

    def column_of(self, name: str) -> str | None:
        """A filter's column: the one that was chosen, or else the first with a likely heading."""
        headings = self.own_headings()
        if name in self.columns and self.columns[name] in (None, *headings):
            return self.columns[name]
        return next((one for one in headings if role_of(one) in FILTERS[name]), None)

    def rows_by_cell(self, heading: str) -> dict[str, int]:
        table = self.table()
        rows = np.bincount(table.codes[:, table.headings.index(heading)])
        counts = {as_text(table.cells[code]): int(rows[code]) for code in rows.nonzero()[0]}
        return {cell: counts[cell] for cell in sorted(filter(None, counts))}

    def cell_of(self, heading: str) -> str | None:
        """The picked cell, or the commonest in a file that lacks it. None picks every row."""
        rows = self.rows_by_cell(heading)
        commonest = max(rows, key=rows.__getitem__, default=None)
        picked = self.cells.setdefault(heading, commonest)
        return picked if picked is None or picked in rows else commonest

    def where(self) -> dict[str, str]:
        others = (heading for heading in self.other_columns if heading in self.own_headings())
        headings = filter(None, [*map(self.column_of, FILTERS), *others])
        return {heading: cell for heading in headings if (cell := self.cell_of(heading))}

    def product(self) -> str:
        """Whose cost and shelf life the controls hold. It is empty where the file names none."""
        if self.is_whole:
            return ALL_PRODUCTS
        store = self.column_of("Store")
        return ", ".join(cell for heading, cell in self.where().items() if heading != store)

    def good(self) -> Entries:
        return self.goods.setdefault(self.product(), Entries())

    def step(self) -> str:
        """Such as "week"; or "step" while the history cannot be read."""
        keys = self._options_in(HistorySettings.model_fields) | {"where": self.where() or None}
        request = Request(fit, self._given_file(), list(self.joins.values()), None, keys)
        return self._step.made_from(request, lambda: _step_of(request))

    def doubts(self) -> list[str]:
        """What was chosen for other sales than these, and may not suit them."""
        doubts = [
            f"This file has no {quoted(picked)}, so {quoted(cell)} is picked."
            for heading, cell in self.where().items()
            if not self.is_whole and (picked := self.cells[heading] or cell) != cell
        ]
        product, now = (
            self.product(),
            _Typed(self.good().settings(), self._given_file().name, self.step()),
        )
        typed = self._typed.get(product, now)
        if typed.settings != now.settings or typed.step == _UNKNOWN_STEP:
            typed = now
        self._typed[product] = typed
        if "shelf_life" in now.settings and now.step not in (typed.step, _UNKNOWN_STEP):
            doubts.append(f"The shelf life was typed in {typed.step}s, and now counts {now.step}s.")
        if now.settings and typed.file != now.file and product in ("", ALL_PRODUCTS):
            doubts.append(
                f"The cost and shelf life were typed for {typed.file}. Check that they still hold."
            )
        return doubts

    def follow(self, hint: Mapping[str, Any]) -> None:
        """Set the controls to the keywords that a refusal suggests."""
        for key, value in hint.items():
            if key == "where":
                filtered = [*map(self.column_of, FILTERS), *self.other_columns]
                self.other_columns += [heading for heading in value if heading not in filtered]
                self.cells |= {h: str(c[0] if isinstance(c, list) else c) for h, c in value.items()}
            elif key == "unit_cost":
                self.cost_column = value
            elif key == "tax" and isinstance(value, float):
                self.options["tax"], self.tax_percent = None, 100 * value
            else:
                self.options[key] = value
        self.refusal = None

    def request(self) -> Request:
        """What the controls show. Those that are disabled have no part in it."""
        unused = {"ahead"} if self.designs_trial else _OF_A_TRIAL
        unused = unused | (set() if self.is_whole else _OF_A_CATALOGUE)
        keys = {key: value for key, value in self.options.settings().items() if key not in unused}
        keys |= self.good().settings()
        if not self.is_whole:
            keys["where"] = self.where() or None
        if self.cost_column:
            keys["unit_cost"] = self.cost_column
        else:
            keys.pop("cost_per", None)
        if self.tax_percent is not None:
            keys.setdefault("tax", self.tax_percent / 100)
        if keys.get("category", NO_COLUMN) != NO_COLUMN:
            keys.pop("substitutes", None)
        work = trial if self.designs_trial else catalogue if self.is_whole else fit
        return Request(work, self._given_file(), list(self.joins.values()), self.plan, keys)

    def run(self) -> Any:
        """The fit, catalogue or trial for what the controls show."""
        request = self.request()
        latest = self.design if self.designs_trial else self.advice
        return latest.made_from(request, request.answer)

    def _given_file(self) -> Upload:
        if self.file is None:
            raise InputError("Upload a sales file.")
        return self.file

    def _options_in(self, keys: Iterable[str]) -> dict[str, Any]:
        return {key: value for key, value in self.options.settings().items() if key in keys}


def _headings(table: Table) -> list[str]:
    return list(dict.fromkeys(filter(None, table.headings)))


def _headings_of_all(joins: list[Upload]) -> list[str]:
    headings = []
    for upload in joins:
        with error_context(upload.name):
            headings += _headings(open_raw_table(upload.data, JoinSettings(file=upload.name)))
    return headings


def _step_of(request: Request) -> str:
    with suppress(InputError):  # the fit will say what is wrong
        data, settings = open_catalogue(
            request.file.opened(), request.keywords(), CatalogueSettings
        )
        return read_history(data, settings).calendar.step
    return _UNKNOWN_STEP
