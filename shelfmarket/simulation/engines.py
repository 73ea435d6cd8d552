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
        needs_agents = any(market.has_own_behaviours for market in assortment.markets)
        return "agents" if needs_agents or "compiled" not in engines else "compiled"

    def may_add_up_plans(self, market: Market) -> bool:
        """Whether totals need no simulation: no engine was asked for, and every plan is kept."""
        is_built_in = self.engine == "auto" and not (self.model or market.has_own_behaviours)
        return is_built_in and not (market.has_surprises or market.shop)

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
        if self.model:
            seed = RandomKey(*draw, group=stream).stream("agents").randint(2**31 - 1)
            market = replace(market, agent_seed=int(seed))
        if self.engine_for(market, len(schedules)) == "agents":
            return {name: self._run_agents(market, s, buyer_log) for name, s in schedules.items()}
        engine = CompiledEngine(market)
        return {name: engine.run(schedule, buyer_log) for name, schedule in schedules.items()}

    def run_goods(
        self, goods: Assortment, priced: Mapping[str, JointSchedule], buyer_log: bool, draw: Draw
    ) -> dict[str, list[Records]]:
        """Simulate each good under each strategy, with buyers' envelopes as their budgets."""
        simulator = replace(self, engine=self.engine_for_goods(goods, len(priced)))
        runs: dict[str, list[Records]] = {name: [] for name in priced}
        for good, market in enumerate(goods.markets):
            seller = goods.sellers[good]
            stream = goods.names[good] if good else ""
            for name, joint in priced.items():
                own = replace(joint.by_good[good], rival=None if seller == OUR_NAME else seller)
                run = simulator.run(market.under(own), {name: own}, buyer_log, draw, stream)
                runs[name].append(run[name])
        return runs

    def _run_agents(self, market: Market, schedule: Schedule, buyer_log: bool) -> Records:
        from shelfmarket.simulation.model import MarketModel

        cls = self.model or MarketModel
        signature = inspect.signature(cls.__init__)
        takes_log = any(
            name == "buyer_log" or parameter.kind is parameter.VAR_KEYWORD
            for name, parameter in signature.parameters.items()
        )
        model = cls(market, schedule, buyer_log=buyer_log) if takes_log else cls(market, schedule)
        for day in range(1, market.days + 1):
            model.step()
            if model.day != day:
                raise InputError(
                    f"{cls.__name__}.step should live one day, but after {day} of them it is day "
                    f"{model.day}. Call super().step() in it once, on every day."
                )
            progress.report(f"Simulating {schedule.strategy}", day, market.days)
        return model.records()
