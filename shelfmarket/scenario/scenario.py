"""A checked scenario."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from shelfmarket import limits
from shelfmarket.errors import (
    InputError,
    Unchecked,
    checks_types,
    error_context,
    listing,
    suggest,
    wrong_type,
)
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.shop import Policy
from shelfmarket.pricing.strategies.strategy import Knowledge, Pricer, Strategy, UserStrategy
from shelfmarket.scenario.document import Document, frames_as_files, overridden, with_names
from shelfmarket.scenario.goods import GoodPart, split_goods
from shelfmarket.scenario.migration import migrated
from shelfmarket.scenario.population import AmongGoods, Population
from shelfmarket.scenario.rivals import make_rivals
from shelfmarket.scenario.schema import KINDS, Settings
from shelfmarket.scenario.strategies import make_strategy
from shelfmarket.scenario.validation import validate
from shelfmarket.scenario.wants import read_wants
from shelfmarket.tables.files import TableFiles

_NONE_IS_OURS = (
    "Every good has another seller, so our profit is 0 under every strategy. To price a good with "
    "the strategies, leave its seller out."
)


def check_replication(given: object) -> None:
    number = given if isinstance(given, int | np.integer) and not isinstance(given, bool) else 0
    if not 1 <= number <= limits.RUNS.most:
        raise wrong_type("replication", given, f"a whole number from 1 to {limits.RUNS.most:,}")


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
        among: AmongGoods | None = None,
    ) -> None:
        self.origin = origin
        self.own = dict(own or {})
        self.goods: dict[str, Scenario] = {}  # with [[goods]], a scenario for each
        self.sellers: dict[str, str] = {}  # by good
        with error_context(origin):
            self.document, self.files = frames_as_files(with_names(document), files)
            # The document stays as it was written, so that a changed copy has the same notices.
            current, on_format = migrated(self.document)
            if current.get("goods") is None:
                strategies, notices = self._read_one_good(current, among)
            else:
                strategies, notices = self._read_goods(current, listed)
        strategies |= {name: UserStrategy(strategy) for name, strategy in self.own.items()}
        self._every_strategy: dict[str, Pricer] = strategies
        # A change that renames or replaces strategies ends the selection.
        self._listed = list(listed) if listed and set(listed) <= set(strategies) else None
        self.strategies = {name: strategies[name] for name in self._listed or strategies}
        self.kept_schedules: dict[str, Schedule] | None = None  # see `price_strategies`
        self.name: str = self.settings.name
        self.seed: int = self.settings.seed
        self.replication = self.settings.replication or 1
        self.days: int = self.population.days
        self.notices = tuple(dict.fromkeys([*on_format, *notices]))

    def _read_one_good(
        self, document: Document, among: AmongGoods | None
    ) -> tuple[dict[str, Pricer], list[str]]:
        """Check the document and build its population. Returns its strategies, and notices."""
        document = {key: value for key, value in document.items() if key != "goods"}
        self.settings: Settings = validate(document)
        self.population: Population = Population(self.settings, self.files, among)
        self.population.rivals = make_rivals(self.population)
        blocks = self.settings.strategies
        strategies = {block.name: make_strategy(block, self.population) for block in blocks}
        self.policies = {block.name: self.population.policy_of(block) for block in blocks}
        return strategies, list(self.population.notices)

    def _read_goods(
        self, document: Document, listed: Sequence[str] | None
    ) -> tuple[dict[str, Pricer], list[str]]:
        """Build a scenario for each good. Returns one's strategies, and the notices of all.

        `settings` and `population` become those of our first good. They tell what all the goods
        share: the tick, the calendar, and the names and kinds of the strategies.
        """
        parts, stand_in = split_goods(document, list(self.own))
        among, notices = read_wants(parts, self.files)

        def built(part: GoodPart) -> Scenario:
            with part.naming_keys():
                own = self.own if part.is_ours else None
                return Scenario(part.document, self.files, "", own, listed, among[part.name])

        for part in parts:
            self.goods[part.name], self.sellers[part.name] = built(part), part.seller
            notices += map(part.with_full_keys, self.goods[part.name].notices)
        ours = [self.goods[part.name] for part in parts if part.is_ours]
        self.ours = ours or [built(stand_in)]  # the goods that hold our strategies
        notices += [] if ours else [_NONE_IS_OURS]
        first = self.ours[0]
        self.settings, self.population, self.policies = first.settings, first.population, {}
        return dict(first._every_strategy), notices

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
    def with_strategy(self, name: str, strategy: Unchecked[Strategy]) -> "Scenario":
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
    def parts(self) -> list["Scenario"]:
        """A scenario of one good for each of the goods: with [good], just this one."""
        return list(self.goods.values()) or [self]

    @cached_property
    def knows(self) -> dict[str, Knowledge]:
        """What each strategy's prices are chosen from: among several goods, the most for any."""
        ours = self.ours if self.goods else [self]
        most = partial(max, key=get_args(Knowledge).index)
        return {name: most(one.strategies[name].knows for one in ours) for name in self.strategies}

    @property
    def has_shop(self) -> bool:
        return any(part.population.shop for part in self.parts)

    @property
    def has_packs(self) -> bool:
        return any(part.settings.key_of_packs for part in self.parts)

    @property
    def has_extra_costs(self) -> bool:
        """Whether buyers may pay for top-ups, trips, or going to another seller."""
        groups = (group for part in self.parts for group in part.settings.buyers)
        pays = any(g.trip_cost or (g.trips and g.top_up_cost is not None) for g in groups)
        return pays or self.has_other_sellers

    @property
    def has_other_sellers(self) -> bool:
        return bool(self.population.rivals or set(self.sellers.values()) - {OUR_NAME})

    @property
    def shop_policies(self) -> dict[str, Policy]:
        """Each strategy's inventory policy, before any tuning; none where there is no shop."""
        shop = None if self.goods else self.population.shop
        return {name: self.policies.get(name) or shop.policy for name in self.strategies if shop}

    @property
    def tunes_shop(self) -> bool:
        """Whether any strategy has the shop's ordering or clearance found by simulation."""
        return any(one.tuned for part in self.parts for one in part.shop_policies.values())

    @property
    def is_random(self) -> bool:
        populations = (part.population for part in self.parts)
        return any(one.is_drawn or one.has_random_events for one in populations)

    @checks_types
    def market(self, replication: Unchecked[int] = 1, good: str | None = None) -> Market:
        """One draw of the buyers.

        Parameters
        ----------
        replication : int
            Which draw, from 1. `compare` numbers them alike.
        good : str, optional
            Among several goods, the one whose market it is. Its buyers have their whole budgets.

        Returns
        -------
        Market
            With `days` and `wants_on(day)`. `MarketModel` takes it.

        Examples
        --------
        >>> shelfmarket.load("spoiled_milk").market().wants_on(3)
        [(1000.0, 1)]
        """
        check_replication(replication)
        with error_context(self.origin):
            part = self if good is None and len(self.parts) == 1 else self.part_for(good)
            return part.population.market(replication)

    def part_for(self, good: str | None) -> "Scenario":
        """The scenario of one of the [[goods]]."""
        if not self.goods:
            raise InputError(f'there are no [[goods]], so none is named "{good}". Leave it out.')
        if good is None:
            raise InputError(f"there are several goods. Name one of them: {listing(self.goods)}.")
        if good not in self.goods:
            raise InputError(f'no good is named "{good}". {suggest(str(good), self.goods)}')
        return self.goods[good]

    def assortment(self, replication: int = 1) -> Assortment:
        """One draw of the buyers of all the [[goods]]."""
        markets = tuple(self.market(replication, good) for good in self.goods)
        present = {group.name for market in markets for group in market.groups}
        names = (str(group["name"]) for group in self.document["buyers"])
        assortment = Assortment(
            markets, tuple(self.sellers.values()), tuple(name for name in names if name in present)
        )
        with error_context(self.origin):
            limits.SUMS.check(assortment.largest_sum)
        return assortment
