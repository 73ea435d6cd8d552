"""All of one user's work. The widgets only edit it, and it knows nothing of them."""

from collections.abc import Iterable

import numpy as np

from shelfmarket.advice.fit import Fit
from shelfmarket.api.markets import load
from shelfmarket.dashboard.draft import Draft
from shelfmarket.dashboard.latest import Latest
from shelfmarket.dashboard.sales_work import SalesWork
from shelfmarket.dashboard.uploads import Upload, with_added
from shelfmarket.scenario.bundle import bundled_scenarios
from shelfmarket.scenario.loading import from_bytes, from_zip
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.tables.files import TableFiles

SCENARIOS, SALES = "A scenario", "Your sales"


class Session:
    def __init__(self, opening: str = "milk") -> None:
        self.way = SCENARIOS
        self.opening = self.chosen = opening
        self.uploads: dict[str, Upload] = {}  # scenarios and their tables, by name
        self.sales = SalesWork()
        self._drafts: dict[str, Draft] = {}
        self._fitted: list[str] = []
        self._opened: dict[str, Latest[Scenario]] = {}

    @property
    def scenarios(self) -> list[str]:
        """The names to choose from."""
        own = [*self._uploaded_scenarios, *self._fitted]
        return list(dict.fromkeys([*own, self.opening, *bundled_scenarios()]))

    def draft(self) -> Draft:
        """The chosen scenario, with every change that was made to it."""
        name = self.chosen
        if upload := self._uploaded_scenarios.get(name):
            tables = {one.name: one.data for one in self.uploads.values() if not _is_scenario(one)}
            opened = self._opened.setdefault(name, Latest())
            base = opened.made_from((upload, tables), lambda: _open(upload, tables))
            if name not in self._drafts:
                self._drafts[name] = Draft(base)
            self._drafts[name].base = base
        elif name not in self._drafts:
            source = name if name == self.opening else bundled_scenarios()[name]
            self._drafts[name] = Draft(load(source))
        return self._drafts[name]

    def attach(self, uploads: Iterable[Upload]) -> None:
        """Add scenarios or tables. A new scenario becomes the chosen one."""
        known = self._uploaded_scenarios
        self.uploads = with_added(self.uploads, uploads)
        self.chosen = next((n for n in self._uploaded_scenarios if n not in known), self.chosen)

    def remove(self, file: str) -> None:
        """Remove an upload, and with a scenario the changes to it."""
        self.uploads.pop(file, None)
        self._drafts.pop(_title_of(file), None)
        self._opened.pop(_title_of(file), None)
        if self.chosen not in self.scenarios:
            self.chosen = self.opening

    def open_fitted(self, fit: Fit) -> None:
        """Go on with a fit's buyers. An earlier fit's scenario stays, with its changes."""
        name = f"fitted: {fit.name}"
        while name in self._drafts and self._drafts[name].base is not fit.scenario:
            name += " 2"
        if name not in self._drafts:
            self._drafts[name] = Draft(fit.scenario, _cost_note(fit))
            self._fitted.append(name)
        self.way, self.chosen = SCENARIOS, name

    @property
    def _uploaded_scenarios(self) -> dict[str, Upload]:
        return {_title_of(name): one for name, one in self.uploads.items() if _is_scenario(one)}


def _title_of(file: str) -> str:
    return f"uploaded: {file}"


def _is_scenario(upload: Upload) -> bool:
    return upload.name.casefold().endswith((".toml", ".zip"))


def _open(upload: Upload, tables: dict[str, bytes]) -> Scenario:
    """The scenario can read what was uploaded, and nothing on this machine."""
    if upload.name.casefold().endswith(".zip"):
        return from_zip(upload.data, upload.name, {})
    return from_bytes(upload.data, upload.name, TableFiles(None, tables), {})


def _cost_note(fit: Fit) -> str:
    """Why the fitted scenario's unit cost is not the one that the user gave, where it is not."""
    steps = fit.data.horizon
    kept, cost = steps.kept[-1], steps.unit_costs[-1]
    given, scaled = map(steps.money, steps.tick.nearest(np.array([cost, cost / kept])))
    if given == scaled:
        return ""
    return (
        f"After tax and special prices the shop keeps {kept:.1%} of a price, and this scenario "
        f"divides costs and profits by that. So your cost of {given} is {scaled} here."
    )
