"""The market as a Mesa model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import Any, Protocol, runtime_checkable

import mesa
import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError, wrong_type
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.market import Market
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import CLOSED, Prices, Schedule, schedule_from_money
from shelfmarket.market.shop import Shop
from shelfmarket.market.wants import block_offsets
from shelfmarket.simulation.batches import align_agents_rows, iteration_of
from shelfmarket.simulation.buyer import BuyerAgent
from shelfmarket.simulation.hook_checks import check_agent_class, check_hook_names
from shelfmarket.simulation.inventory import HomeTally
from shelfmarket.simulation.ledger import AT_HOME, COLUMNS, Books, Ledger
from shelfmarket.simulation.planned import is_rehearsed, rehearsed_sales
from shelfmarket.simulation.records import Records, daily_metrics, daily_names
from shelfmarket.simulation.seller import SellerAgent


@runtime_checkable
class MarketSource(Protocol):
    """What the model needs of a `Scenario`."""

    seed: int
    replication: int

    def market(self, replication: int) -> Market: ...


class MarketModel(mesa.Model):
    """One schedule on one market, as a Mesa model. A step is a day.

    Parameters
    ----------
    market : Scenario or Market
        A scenario of one good, or one draw of its buyers from `Scenario.market`.
    prices : list of float or None
        A price in money for each day, with None for a closed day.
    buyer_log : bool
        Whether to keep a row for each buyer and day.
    rng : int, optional
        Anything but 0 or None gives other surprises than the scenario's own.
    replication : int, optional
        With a scenario: use the buyers and surprises of this replication of `compare`.
    seed : int, optional
        The same as `rng`. Mesa 3.5's `batch_run` passes its own seeds here.

    Attributes
    ----------
    buyer_class, seller_class, rival_class : type
        Set these in a subclass, to use your own agents.
    day : int
        The latest day, from 1. It is 0 before the first.
    strategy : str or None
        The name of the strategy that is being run.
    seller : SellerAgent
    rivals : sequence of SellerAgent
        The other sellers, in the scenario's order.
    buyers : mesa.agent.AgentSet
    datacollector : mesa.DataCollector
        The columns of days.csv, in money and units.

    Examples
    --------
    >>> model = shelfmarket.MarketModel(shelfmarket.load("spoiled_milk").market(), [1, 9, 9])
    >>> model.run_model()
    >>> model.datacollector.get_model_vars_dataframe()["sold"].tolist()
    [2, 0, 1]
    """

    buyer_class = BuyerAgent
    seller_class = SellerAgent
    rival_class = SellerAgent
    rivals: Sequence[SellerAgent] = ()

    def __init__(
        self,
        market: Market | MarketSource,
        prices: Prices | Schedule,
        *,
        buyer_log: bool = True,
        rng: Any = 0,
        replication: int | None = None,
        seed: Any = None,
    ) -> None:
        self._iteration = iteration_of(self)
        market, seed = _drawn(market, replication, _as_seed(rng) or _as_seed(seed), self._iteration)
        if not isinstance(prices, Schedule):
            prices = schedule_from_money(prices, market.tick, market.days)
        if market.good.uncut and type(self) is not MarketModel:  # its buyers may keep units longer
            market = replace(market, good=market.good.uncut)
        market = market.in_packs(prices.packs)
        super().__init__(rng=seed or market.agent_seed)
        self.market = market.redrawn(f" {seed}") if seed else market
        self.strategy = prices.strategy
        self.day = 0
        self.shares: list[int] = market.good.shares.tolist()
        self.ledger = Ledger(market, buyer_log)
        self.today: dict[str, float] = {}  # the latest day's row of days.csv
        self.consumed_by_day_bought: defaultdict[int, int] = defaultdict(int)
        self.at_home = HomeTally.empty()
        self.packs_sold_today = np.zeros_like(market.good.packs_or_singles.units)
        self.datacollector = mesa.DataCollector(
            model_reporters={name: partial(_metric_today, name) for name in daily_names(market)}
        )
        self._announced = market.announced_prices(prices)
        if market.rivals:
            prices = replace(prices, rival_prices=self._announced[1:])
        self._schedule = prices
        self._planners_today: dict[tuple[object, ...], Planner] = {}
        self._agents_made = 0
        self.buyers = mesa.agent.AgentSet([], random=self.random)
        self._agent_classes = self._checked_agent_classes()
        self.seller = self.seller_class(self, prices)
        if market.rivals:
            self.rivals = tuple(
                self.rival_class(self, Schedule(announced, rival=rival.name))
                for rival, announced in zip(market.rivals, self._announced[1:], strict=True)
            )
        self._make_buyers()
        self._everyone: list[BuyerAgent] = list(self.buyers)  # a removed buyer keeps its rows
        self._shop_today = self.ledger.shop
        if self.market.shop:
            self._prepare_the_shop(self.market.shop)

    def step(self) -> None:
        """Simulate one day.

        Notes
        -----
        A shop takes in its delivery, the sellers open, each buyer takes its `step`, and the books
        are closed. After the last day it does nothing.
        """
        if self.day == self.market.days:
            return
        if self.day == 0 and self._checked_agent_classes() != self._agent_classes:
            raise InputError(
                f"{type(self).__name__} named its agents' class after they were made. Set "
                "buyer_class and seller_class, or rival_class, in the body of the class."
            )
        self._start_day()
        if self.market.shop:
            self.seller.restock()
        for seller in self.all_sellers:
            seller.step()
            seller.posted()  # so that later sellers see whole ticks
        posted = self._posted_prices()
        if self.market.shop:
            self._open_the_shelf()
        else:
            self.buyers.do("step")
        self._close_books(posted)
        self.datacollector.collect(self)
        if self._iteration is not None:
            align_agents_rows(self)
        self.running = self.day < self.market.days

    @property
    def prices_are_as_announced(self) -> bool:
        """Whether every seller's price is now the one in its schedule."""
        if not self.rivals:  # the usual case, which every buyer asks about
            return self.seller.price == self.seller.announced
        return all(seller.price == seller.announced for seller in self.all_sellers)

    def planner_at_todays_price(self, planner: Planner) -> Planner:
        """How a group sees the schedule, now that a seller has departed from it."""
        posted = self._posted_prices()
        key = (planner, *posted)
        if key not in self._planners_today:
            self._planners_today[key] = planner.with_prices_today(self.day - 1, posted)
        return self._planners_today[key]

    def records(self) -> Records:
        """What the agents have done so far, without the agents."""
        held = np.array([sum(buyer.stock.values()) for buyer in self._everyone])
        left_over, is_own = tuple(self._sum_by_group(held).tolist()), type(self) is not MarketModel
        return Records(self.market, self._schedule, self.ledger, left_over, is_own)

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 numbers agents in a class-level table, which would keep this model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made
        super().register_agent(agent)

    def deregister_agent(self, agent: mesa.Agent) -> None:
        self.buyers.discard(agent)
        super().deregister_agent(agent)

    @property
    def all_sellers(self) -> Sequence[SellerAgent]:
        return (self.seller, *self.rivals) if self.market.rivals else (self.seller,)

    def _checked_agent_classes(self) -> list[object]:
        bases: dict[str, type] = {"buyer_class": BuyerAgent, "seller_class": SellerAgent}
        if self.market.rivals:
            bases["rival_class"] = SellerAgent
        for key, base in bases.items():
            check_agent_class(self, key, base)
            if isinstance(chosen := getattr(self, key), type):
                check_hook_names(chosen, base)
        return [getattr(self, key) for key in bases]

    def _make_buyers(self) -> None:
        market, plans = self.market, self._schedule.plans
        for group in market.groups:
            planners = Planner.by_preferred_seller(market, group, self._announced, plans)
            size = group.wants.buyers
            surprises = group.surprises.sample(size, market.days) if group.surprises else None
            for member, preferred in enumerate(group.preferred_sellers(len(planners))):
                own_surprises = None if surprises is None else surprises[member]
                self.buyers.add(self.buyer_class(self, planners[preferred], member, own_surprises))

    def _start_day(self) -> None:
        self.day += 1
        announced = self._announced[:, self.day - 1].tolist()
        for seller, price in zip(self.all_sellers, announced, strict=True):
            seller.announced = None if price == CLOSED else price
        self.consumed_by_day_bought.clear()
        self.at_home = HomeTally.empty()
        self._planners_today.clear()
        self.packs_sold_today = np.zeros_like(self.packs_sold_today)
        for buyer in self._everyone:  # new ones, since a DataCollector may hold yesterday's
            buyer.books, buyer.stock = Books(), buyer.stock

    def _posted_prices(self) -> list[int]:
        prices = (seller.posted() for seller in self.all_sellers)
        return [CLOSED if price is None else price for price in prices]

    def _prepare_the_shop(self, shop: Shop) -> None:
        """Draw the order of arrivals, and tell the seller what buyers plan to buy."""
        days, planned_sales = self.market.days, self.seller.policy_params.planned_sales
        self._arrivals = shop.arrivals(len(self._everyone), days)
        groups = {group.name: group for group in self.market.groups}
        for buyer in self._everyone:
            if not is_rehearsed(self.market, group := groups[buyer.group]):
                orders = [buyer.plan.to_buy(day + 1) for day in range(days)]
                planned_sales[int(group.picks_oldest)] += orders
        if (self._schedule.policy or shop.policy).ordering == "safety":
            planned_sales += rehearsed_sales(self.market, self._schedule)

    def _open_the_shelf(self) -> None:
        """Buyers come one at a time, and at night the shop bins its waste."""
        lots = [(lot.delivered, self.day, lot.units) for lot in self.seller.shelf]
        for place in self._arrivals[self.day - 1].tolist():
            if (buyer := self._everyone[place]) in self.buyers:
                buyer.step()
        self._shop_today = np.array([self.seller.clear_shelf()])
        self.ledger.add_shop_days(self._shop_today, np.array(lots, dtype=np.int64).reshape(-1, 3))

    def _close_books(self, posted: list[int]) -> None:
        """Enter the day's books in the ledger, and set `today`."""
        as_row = attrgetter(*COLUMNS)
        cells = chain.from_iterable(as_row(buyer.books) for buyer in self._everyone)
        rows = np.fromiter(cells, np.int64).reshape(-1, len(COLUMNS))
        by_group = self._sum_by_group(rows)[None]
        used = sorted(self.consumed_by_day_bought.items())
        calendar = np.array([(day, self.day, n) for day, n in used], dtype=np.int64).reshape(-1, 3)
        self.ledger.add_days(posted[:1], by_group, rows.T[:, None], calendar)
        in_books = by_group[0].sum(axis=0)[[COLUMNS.index(name) for name in AT_HOME]]
        self.ledger.add_home_days(self.at_home.rows(self.day, in_books))
        if self.market.good.packs:
            self.ledger.add_pack_days(self.packs_sold_today[None])
        prices = np.array([posted])
        sales = self._record_sales(prices) if self.market.rivals else self.ledger.sales
        metrics = daily_metrics(
            self.market, self.day - 1, prices[:, 0], by_group, self._shop_today, sales
        )
        self.today = {name: figure.item() for name, figure in metrics.items()}

    def _record_sales(self, prices: Ints) -> Ints:
        """Enter who sold what in the ledger. Returns today's part of its `sales`."""
        groups = self.market.groups
        as_row = attrgetter("seller", "bought", "spent")
        rows = np.array([as_row(buyer.books) for buyer in self._everyone], dtype=np.int64)
        group = np.arange(len(groups)).repeat([group.wants.buyers for group in groups])
        sales = np.zeros((1, len(groups), len(self._announced), 2), dtype=np.int64)
        np.add.at(sales[0], (group, rows[:, 0]), rows[:, 1:])
        self.ledger.add_seller_days(prices, sales)
        return sales

    def _sum_by_group(self, by_buyer: Any) -> Any:
        sizes = np.array([group.wants.buyers for group in self.market.groups])
        return np.add.reduceat(by_buyer, block_offsets(sizes)[:-1])


def _drawn(
    source: Market | MarketSource, replication: int | None, seed: int, iteration: int | None
) -> tuple[Market, int]:
    """The market to run, and a seed for other surprises, or 0. Each `iteration` differs in one."""
    if isinstance(source, Market):
        if replication is not None:
            raise InputError("replication needs a scenario to draw from. Pass that as the market.")
        return source, seed or iteration or 0
    if not isinstance(source, MarketSource):
        raise InputError("MarketModel needs a market. Pass a scenario, or scenario.market().")
    if replication is None:
        replication, iteration = source.replication + (0 if seed else iteration or 0), 0
    market = source.market(replication).with_agents_seeded(
        RandomKey(source.seed, int(replication), "")
    )
    return market, seed or iteration or 0


def _as_seed(rng: Any) -> int:
    """A plain number, which is what both of Mesa's versions take."""
    if rng is None or isinstance(rng, int | float | np.number):
        return int(rng or 0)
    try:
        return int(np.random.default_rng(rng).integers(1, 2**63))
    except (TypeError, ValueError):
        raise wrong_type("rng", rng, "a whole number, or one of NumPy's generators") from None


def _metric_today(name: str, model: MarketModel) -> float | None:
    return model.today.get(name)
