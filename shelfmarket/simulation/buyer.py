"""A buyer. `step` runs millions of times, so it works on plain numbers and packed bytes."""

from typing import TYPE_CHECKING

import mesa

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.wants import DAY
from shelfmarket.simulation.diary import write_diary
from shelfmarket.simulation.ledger import ROW

if TYPE_CHECKING:
    from shelfmarket.simulation.model import MarketModel

_log = ROW.pack_into


class BuyerAgent(mesa.Agent):
    """Plans from the announced schedule, then lives through the days. Money is in ticks.

    `stock` maps the day of purchase, counted from 1, to the units held; the oldest comes first.
    `money` is what is left of the budget, or None.
    """

    model: "MarketModel"

    def __init__(
        self, model: "MarketModel", planner: Planner, member: int, changes: Ints | None
    ) -> None:
        super().__init__(model)
        self.group = planner.group.name
        self.stock: dict[int, int] = {}
        self.money = planner.group.budget
        self._storage_cost = planner.group.storage_cost
        self._planner = planner
        self._wants = planner.group.wants.of(member)
        self._changes = changes
        self._place = ROW.size * len(model.buyers)
        self._follow(planner.plan(self._wants), 0)

    def step(self) -> None:
        model = self.model
        day = model.day
        if self._changes is not None:
            self._meet_surprise(day, self._changes[day - 1])
        entry = self._entry
        planned, consumed, value, lines = entry.unpack_from(self._diary, self._bookmark)
        self._bookmark += entry.size

        bought = self.order(planned)
        spent = model.seller.sell(bought) if bought else 0
        if self.money is not None:
            self.money -= spent

        if bought > consumed:
            self.stock[day] = bought - consumed
        elif bought < consumed:  # a subclass bought less: the units go at their average value
            consumed, value = bought, value * bought // consumed
        value *= model.shares[0]
        if lines:
            consumed, value = self._take_from_stock(day, lines, consumed, value)

        spoiled = stored = storage_paid = 0
        if self.stock:
            spoiled, stored, storage_paid = self._keep_overnight(day)
        _log(
            model.ledger.today,
            self._place,
            bought,
            spent,
            consumed,
            value,
            stored,
            spoiled,
            storage_paid,
        )

    def order(self, planned: int) -> int:
        """The units to buy today. A subclass may depart from the plan here."""
        return planned

    def _follow(self, plan: Ints, today: int) -> None:
        self._diary, self._entry = write_diary(plan, today, self.model.market.days)
        self._bookmark = 0

    def _meet_surprise(self, day: int, change: int) -> None:
        today = day - 1  # plans count days from 0
        if change and (self._wants[:, DAY] == today).any():
            lots = [(bought - 1, units) for bought, units in self.stock.items()]
            self._follow(self._planner.replan(self._wants, lots, today, self.money, change), today)

    def _take_from_stock(self, day: int, lines: int, consumed: int, value: int) -> tuple[int, int]:
        """Add the stored units that are meant for today. Value is in 1/scale ticks."""
        stock, model, entry = self.stock, self.model, self._entry
        for _ in range(lines):
            bought, units, each, _ = entry.unpack_from(self._diary, self._bookmark)
            self._bookmark += entry.size
            if stock.get(bought, 0) > units:
                stock[bought] -= units
            else:
                units = stock.pop(bought, 0)
            consumed += units
            value += units * each * model.shares[day - bought]
            model.ledger.from_stock[bought] += units
        return consumed, value

    def _keep_overnight(self, day: int) -> tuple[int, int, int]:
        """Throw away what would be worthless tomorrow, and pay to store the rest."""
        market = self.model.market
        spoiled = self.stock.pop(day + 1 - market.good.life, 0)
        if day == market.days:
            return spoiled, 0, 0
        stored = sum(self.stock.values())
        if self.money is not None and self._storage_cost:
            unaffordable = max(0, stored - max(0, self.money) // self._storage_cost)
            self._throw_away_oldest(unaffordable)
            spoiled, stored = spoiled + unaffordable, stored - unaffordable
            self.money -= stored * self._storage_cost
        return spoiled, stored, stored * self._storage_cost

    def _throw_away_oldest(self, units: int) -> None:
        while units:
            bought, held = next(iter(self.stock.items()))
            thrown = min(units, held)
            units -= thrown
            self.stock[bought] -= thrown
            if thrown == held:
                del self.stock[bought]
