"""A checked scenario."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfmarket.arguments import checks_types
from shelfmarket.errors import InputError, error_context, suggest
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.shop import Policy
from shelfmarket.pricing.strategies.strategy import Strategy, UserStrategy
from shelfmarket.scenario.document import Document, frames_as_files, overridden, with_names
from shelfmarket.scenario.migration import migrated
from shelfmarket.scenario.population import Population
from shelfmarket.scenario.rivals import make_rivals
from shelfmarket.scenario.schema import KINDS
from shelfmarket.scenario.strategies import make_strategy
from shelfmarket.scenario.validation import validate
from shelfmarket.tables.files import TableFiles


class Scenario:
    """A market and the strategies to try on it. Make one with `shelfmarket.load`.

    It never changes: the `with_` methods return a new one. Those, `market` and these
    attributes are public, and the rest is internal.

    Attributes
    ----------
    name : str
    seed : int
        The same seed gives the same buyers and surprises.
    days : int
        The horizon, in steps: days, unless a table's dates are weeks or longer apart.
    notices : tuple of str
        What was assumed or rounded in reading it.
    """

    def __init__(
        self,
        document: Document,
        files: TableFiles,
        origin: str,
        own: Mapping[str, Strategy] | None = None,
        listed: Sequence[str] | None = None,
    ) -> None:
        self.origin = origin
        self.own = dict(own or {})
        with error_context(origin):
            self.document, self.files = frames_as_files(with_names(document), files)
            # The document keeps its format, so that later changes are migrated too.
            current, notices = migrated(self.document)
            self.settings = validate(current)
            self.population = Population(self.settings, self.files)
            self.population.rivals = make_rivals(self.population)
            strategies = {
                block.name: make_strategy(block, self.population)
                for block in self.settings.strategies
            }
            self.policies = {
                block.name: self.population.policy_of(block) for block in self.settings.strategies
            }
        strategies |= {name: UserStrategy(strategy) for name, strategy in self.own.items()}
        # A change that renames or replaces strategies ends the selection.
        self._listed = list(listed) if listed and set(listed) <= set(strategies) else None
        self.strategies = {name: strategies[name] for name in self._listed or strategies}
        self.kept_schedules: dict[str, Schedule] | None = None  # see `price_strategies`
        self.name: str = self.settings.name
        self.seed: int = self.settings.seed
        self.days: int = self.population.days
        self.notices = tuple(dict.fromkeys([*notices, *self.population.notices]))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {self.days} days; {', '.join(self.strategies)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Scenario, (self.document, self.files, self.origin, self.own, self._listed)

    @checks_types
    def with_settings(self, settings: Mapping[str, Any]) -> "Scenario":
        """A copy with some settings changed.

        Parameters
        ----------
        settings : dict
            Values by dotted key. None removes a key.

        Returns
        -------
        Scenario

        Examples
        --------
        >>> shelfmarket.load("milk").with_settings({"seed": 7}).seed
        7
        """
        with error_context(self.origin):
            document = overridden(self.document, settings)
        return self.rebuilt_from(document)

    def rebuilt_from(self, document: Document) -> "Scenario":
        return Scenario(document, self.files, self.origin, self.own, self._listed)

    @checks_types
    def with_strategy(self, name: str, strategy: Strategy) -> "Scenario":
        """A copy with a strategy of your own added.

        Parameters
        ----------
        name : str
            Its name in the results.
        strategy : Strategy
            An object with a `prices(market)` method.

        Returns
        -------
        Scenario

        Examples
        --------
        >>> class Flat:
        ...     def prices(self, market):
        ...         return [2.0] * market.days
        >>> scenario = shelfmarket.load("milk").with_strategy("flat", Flat())
        >>> shelfmarket.solve(scenario).summary["strategy"].iloc[-1]
        'flat'
        """
        if not isinstance(strategy, Strategy) or isinstance(strategy, type):
            raise InputError(
                f"{name} is not a strategy. Pass an object with a prices(market) method."
            )
        if name in self.own or any(block.name == name for block in self.settings.strategies):
            raise InputError(f'there is already a strategy named "{name}". Choose another name.')
        listed = self._listed and [*self._listed, name]
        return Scenario(
            self.document, self.files, self.origin, {**self.own, name: strategy}, listed
        )

    def with_only(self, *names: str) -> "Scenario":
        """A copy that keeps only some strategies.

        Parameters
        ----------
        *names : str
            The strategies to keep. A built-in kind may be named even if the scenario lacks it.

        Returns
        -------
        Scenario

        Examples
        --------
        >>> shelfmarket.load("milk").with_only("fixed", "spaced")
        <Scenario 'Corner-shop milk': 28 days; fixed, spaced>
        """
        if not all(isinstance(name, str) for name in names):
            raise InputError('with_only takes names, one by one: with_only("optimal", "fixed").')
        known = [*(block.name for block in self.settings.strategies), *self.own]
        added = [name for name in dict.fromkeys(names) if name not in known]
        for name in added:
            if name not in KINDS:
                remedy = suggest(name, dict.fromkeys([*known, *KINDS]))
                raise InputError(f'{self.origin}: no strategy is named "{name}". {remedy}')
        strategies = [*self.document["strategies"], *({"kind": name} for name in added)]
        document = {**self.document, "strategies": strategies}
        return Scenario(document, self.files, self.origin, self.own, names or None)

    @cached_property
    def dates(self) -> NDArray[np.datetime64] | None:
        """Each day's date, where `start` or a table gives dates."""
        dates = self.population.calendar.dates(self.days)
        return None if dates is None else np.array(dates, dtype="datetime64[s]")

    @property
    def shop_policies(self) -> dict[str, Policy]:
        """Each strategy's inventory policy, before any tuning; none where there is no shop."""
        shop = self.population.shop
        return {name: self.policies.get(name) or shop.policy for name in self.strategies if shop}

    @property
    def tunes_shop(self) -> bool:
        """Whether any strategy has the shop's ordering or clearance found by simulation."""
        return any(policy.tuned for policy in self.shop_policies.values())

    @property
    def is_random(self) -> bool:
        return self.population.is_drawn or self.population.has_random_events

    @checks_types
    def market(self, replication: int = 1) -> Market:
        """One draw of the buyers.

        Parameters
        ----------
        replication : int
            Which draw, from 1. `solve` and `simulate` use the first.

        Returns
        -------
        Market
            With `days` and `wants_on(day)`. `MarketModel` takes it.

        Examples
        --------
        >>> shelfmarket.load("spoiled_milk").market().wants_on(3)
        [(1000.0, 1)]
        """
        if replication < 1:
            raise InputError(f"replication is {replication}, but replications count from 1.")
        with error_context(self.origin):
            return self.population.market(replication)
