"""The market as a Mesa model."""

from functools import partial

import mesa
import numpy as np

from shelfmarket.errors import InputError
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Prices, Schedule, schedule_from_money
from shelfmarket.market.wants import starts_of
from shelfmarket.simulation.buyer import BuyerAgent
from shelfmarket.simulation.ledger import Ledger
from shelfmarket.simulation.records import DAILY_FIGURES, Records, latest_figures
from shelfmarket.simulation.seller import SellerAgent


class MarketModel(mesa.Model):
    """One schedule meets one market. A step is a day; `day` is 0 before the first.

    `prices` are in money, with None for a closed day. A subclass may name other agent classes.
    """

    buyer_class = BuyerAgent
    seller_class = SellerAgent

    def __init__(
        self, market: Market, prices: Prices | Schedule, *, buyer_log: bool = True, rng: int = 0
    ) -> None:
        super().__init__(rng=int(rng))
        if not isinstance(market, Market):
            raise InputError("MarketModel needs a market. Pass scenario.market().")
        if not isinstance(prices, Schedule):
            prices = schedule_from_money(prices, market.tick, market.days)
        self.market = market
        self.day = 0
        self.shares: list[int] = market.good.shares.tolist()
        sizes = np.array([group.wants.buyers for group in market.groups])
        self.ledger = Ledger(starts_of(sizes), buyer_log)
        self.today: dict[str, float] = {}  # the latest day's row of days.csv
        self.datacollector = mesa.DataCollector(
            model_reporters={name: partial(_figure, name) for name in DAILY_FIGURES}
        )
        self._agents_made = 0
        self.seller = self.seller_class(self, prices)
        self.buyers = mesa.agent.AgentSet([], random=self.random)
        for group in market.groups:
            planner, size = Planner(market, group, prices.prices), group.wants.buyers
            changes = group.surprises.changes(size, market.days) if group.surprises else None
            for member in range(size):
                own_changes = None if changes is None else changes[member]
                self.buyers.add(self.buyer_class(self, planner, member, own_changes))

    def step(self) -> None:
        if self.day == self.market.days:
            return
        self.day += 1
        self.seller.step()
        self.buyers.do("step")
        self.ledger.close_day()
        self.today = latest_figures(self.market, self.seller.schedule, self.ledger)
        self.datacollector.collect(self)
        self.running = self.day < self.market.days

    def records(self) -> Records:
        """What the agents have done so far, without the agents."""
        held = dict.fromkeys((group.name for group in self.market.groups), 0)
        for buyer in self.buyers:
            held[buyer.group] += sum(buyer.stock.values())
        return Records(self.market, self.seller.schedule, self.ledger, tuple(held.values()))

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 numbers agents in a class-level table, which would keep this model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made
        super().register_agent(agent)


def _figure(name: str, model: MarketModel) -> float | None:
    return model.today.get(name)
