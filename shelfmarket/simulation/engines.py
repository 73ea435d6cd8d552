"""Which engine simulates a market, and running it."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from shelfmarket import progress
from shelfmarket.errors import InputError
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import JointSchedule, Schedule
from shelfmarket.simulation.compiled.engine import CompiledEngine
from shelfmarket.simulation.records import Records
from shelfmarket.simulation.shared_budgets import divide_budgets_again

if TYPE_CHECKING:  # Mesa takes most of a second to import, and many runs never need it
    from shelfmarket.simulation.model import MarketModel

    ModelClass = type[MarketModel]
else:
    ModelClass = object  # `Simulator` checks it

EngineName = Literal["auto", "agents", "compiled"]
Draw = tuple[int, int]  # the seed and replication, for a user's own agents

_LARGE = 200_000  # buyer-days over all strategies: some seconds of the agents' time
_BUYERS_A_DAY = 10  # what a day itself costs the agents, in buyers
_OVERRULED = "Your own classes and behaviours need the agents, so the compiled engine was not used."


@dataclass(frozen=True)
class Simulator:
    """Runs schedules on the engine that the user asked for.

    `auto` takes the agents for one small run, and for a user's own code.
    """

    engine: EngineName = "auto"
    model: ModelClass | None = None
    prefers_agents: bool = False  # as one run does, unless it has compiled the engine anyway

    def __post_init__(self) -> None:
        if self.model is not None:
            from shelfmarket.simulation.model import MarketModel

            if not (isinstance(self.model, type) and issubclass(self.model, MarketModel)):
                raise InputError(
                    f"model is {self.model!r}, but should be a subclass of MarketModel. Pass the "
                    "class itself, and name your agents in its buyer_class or seller_class."
                )

    def engine_for(self, market: Market, runs: int) -> EngineName:
        """The engine that so many runs of this market get."""
        if self.model or market.has_own_behaviours:
            return "agents"
        if self.engine != "auto":
            return self.engine
        wants = sum(len(group.wants.rows) for group in market.groups)
        is_large = runs * max(wants, (market.buyers + _BUYERS_A_DAY) * market.days) > _LARGE
        return "agents" if self.prefers_agents and not is_large else "compiled"

    def engine_for_goods(self, assortment: Assortment, runs: int) -> EngineName:
        """The one engine that all the goods get."""
        engines = {self.engine_for(m, runs * len(assortment.markets)) for m in assortment.markets}
        has_own = any(market.has_own_behaviours for market in assortment.markets)
        needs_agents = has_own or assortment.shifts_money
        return "agents" if needs_agents or "compiled" not in engines else "compiled"

    def may_add_up_plans(self, market: Market) -> bool:
        """Whether totals need no simulation: no engine was asked for, and every plan is kept."""
        is_built_in = self.engine == "auto" and not (self.model or market.has_own_behaviours)
        return is_built_in and market.is_as_planned

    def may_add_up_goods(self, goods: Assortment) -> bool:
        return not goods.shifts_money and all(map(self.may_add_up_plans, goods.markets))

    def as_keys(self, engine: str) -> dict[str, str]:
        """What a result says of how it was simulated."""
        return {"engine": engine} | ({"model": self.model.__qualname__} if self.model else {})

    def notices(self, market: Market) -> list[str]:
        return [_OVERRULED] if self.engine == "compiled" != self.engine_for(market, 1) else []

    def run(
        self,
        market: Market,
        schedules: Mapping[str, Schedule],
        buyer_log: bool,
        draw: Draw,
        stream: str = "",
    ) -> dict[str, Records]:
        """Simulate each schedule."""
        if self.engine_for(market, len(schedules)) == "agents":
            return {
                name: _run_in_step([self._make_model(market, schedule, buyer_log, draw, stream)])[0]
                for name, schedule in schedules.items()
            }
        engine = CompiledEngine(market)
        return {name: engine.run(schedule, buyer_log) for name, schedule in schedules.items()}

    def run_goods(
        self, goods: Assortment, priced: Mapping[str, JointSchedule], buyer_log: bool, draw: Draw
    ) -> dict[str, list[Records]]:
        """Simulate each good under each strategy, with buyers' envelopes as their budgets."""
        simulator = replace(self, engine=self.engine_for_goods(goods, len(priced)))
        return {
            name: simulator._run_joint(goods, replace(joint, strategy=name), buyer_log, draw)
            for name, joint in priced.items()
        }

    def _run_joint(
        self, goods: Assortment, joint: JointSchedule, buyer_log: bool, draw: Draw
    ) -> list[Records]:
        parts = []
        for good, (market, seller) in enumerate(zip(goods.markets, goods.sellers, strict=True)):
            own = replace(joint.by_good[good], rival=None if seller == OUR_NAME else seller)
            parts.append((market.under(own), own, goods.names[good] if good else ""))
        if not (goods.shifts_money or (self.model and goods.is_linked)):
            return [self.run(m, {"": own}, buyer_log, draw, stream)[""] for m, own, stream in parts]
        models = [self._make_model(m, own, buyer_log, draw, stream) for m, own, stream in parts]
        return _run_in_step(models, shares_budgets=True)

    def _make_model(
        self, market: Market, schedule: Schedule, buyer_log: bool, draw: Draw, stream: str
    ) -> "MarketModel":
        from shelfmarket.simulation.model import MarketModel

        if self.model:
            market = market.with_agents_seeded(RandomKey(*draw, group=stream))
        cls = self.model or MarketModel
        signature = inspect.signature(cls.__init__)
        takes_log = any(
            name == "buyer_log" or parameter.kind is parameter.VAR_KEYWORD
            for name, parameter in signature.parameters.items()
        )
        return cls(market, schedule, buyer_log=buyer_log) if takes_log else cls(market, schedule)


def _run_in_step(models: "list[MarketModel]", shares_budgets: bool = False) -> list[Records]:
    """Live each day in every model in turn. They are the markets of the same buyers' goods."""
    days = models[0].market.days
    for day in range(1, days + 1):
        if shares_budgets:
            divide_budgets_again(models)
        for model in models:
            model.step()
            if model.day != day:
                raise InputError(
                    f"{type(model).__name__}.step should live one day, but after {day} of them it "
                    f"is day {model.day}. Call super().step() in it once, on every day."
                )
        progress.report(f"Simulating {models[0].strategy}", day, days)
    return [model.records() for model in models]
