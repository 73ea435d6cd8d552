"""What a pricing strategy must offer: a user's own, and a built-in one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol, runtime_checkable

from shelfmarket.market.market import Market
from shelfmarket.market.packs import Packs
from shelfmarket.market.schedule import Prices, Schedule, schedule_from_money
from shelfmarket.pricing.views import as_planned, per_market

Knowledge = Literal["nothing", "distribution", "buyers"]  # from the least to the most


@runtime_checkable
class Strategy(Protocol):
    """A seller's way of pricing. Add your own with `Scenario.with_strategy`."""

    def prices(self, market: Market) -> Prices | Schedule:
        """Choose the prices to announce.

        Parameters
        ----------
        market : Market
            It has `days`, and `wants_on(day)`: the (value, count) pairs that buyers plan.

        Returns
        -------
        list of float or None
            A price in money for each day, with None for a closed day.
        """


@dataclass(frozen=True)
class Pricer:
    """What `lineup` asks of every strategy. The built-in ones subclass it."""

    packs: Packs | None = field(default=None, kw_only=True, compare=False)  # None: the good's own
    starts_from_others = False  # if so, it is priced last, and is handed the others' schedules
    is_game = False  # whether its schedule is an equilibrium, and not announced

    @property
    def knows(self) -> Knowledge:
        """What its prices are chosen from."""
        return "buyers"

    def check(self, market: Market) -> None:
        """Refuse, before any long work, a market that this strategy cannot price."""

    def prices(self, market: Market) -> Schedule:
        """The schedule for exactly this market."""
        raise NotImplementedError

    def schedule(self, market: Market, others: Sequence[Schedule]) -> Schedule:
        """The schedule for as much of the market as this strategy may see: by default, plans."""
        return self.prices(as_planned(market))

    def cached_prices(self, market: Market) -> Schedule:
        """`prices`, kept with the market, so that a search need not tune a rule again."""
        return _prices_of(market, self)


@per_market
def _prices_of(market: Market, pricer: Pricer) -> Schedule:
    return pricer.prices(market)


@dataclass(frozen=True)
class UserStrategy(Pricer):
    """A user's own `Strategy`, whose prices are money."""

    strategy: Strategy

    def prices(self, market: Market) -> Schedule:
        answer = self.strategy.prices(market)
        if isinstance(answer, Schedule):
            return answer
        return schedule_from_money(answer, market.tick, market.days)
