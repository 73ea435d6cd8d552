"""A buyer. `step` runs millions of times, so it works on plain numbers and packed bytes."""

from array import array
from struct import Struct
from typing import TYPE_CHECKING

import mesa
import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.planner import Planner
from shelfmarket.market.plans import orders_and_uses
from shelfmarket.market.surprises import revised
from shelfmarket.simulation.ledger import ENTRY

if TYPE_CHECKING:
    from shelfmarket.simulation.model import MarketModel

# Plans are packed in the narrowest integers that hold them: a large market has millions of rows.
_ROW_FORMATS = {code: Struct(f"4{code}") for code in "hiq"}
_write_entry = ENTRY.pack_into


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
        self._entry = ENTRY.size * len(model.buyers)
        self._adopt(planner.plan(self._wants))

    def step(self) -> None:
        model = self.model
        day = model.day
        if self._changes is not None and self._changes[day - 1]:
            self._meet_surprise(day, self._changes[day - 1])
        bought = self.order(day)
        spent = self._buy(day, bought) if bought else 0
        consumed, value = self._consume(day)
        spoiled, stored, storage_paid = self._keep_overnight(day) if self.stock else (0, 0, 0)
        _write_entry(
            model.ledger.today,
            self._entry,
            bought,
            spent,
            consumed,
            value,
            stored,
            spoiled,
            storage_paid,
        )

    def order(self, day: int) -> int:
        """The units to buy today. A subclass may depart from the plan here."""
        return self._orders[day - 1]

    def _adopt(self, plan: Ints) -> None:
        orders, uses = orders_and_uses(plan, self.model.market.days)
        largest = max(uses.max(), orders.max())
        code = "h" if largest < 2**15 else "i" if largest < 2**31 else "q"
        self._orders = array(code, orders.astype(code).tobytes())
        self._uses = uses.astype(np.dtype(code)).tobytes()
        self._row_code = code
        self._next_use = 0

    def _meet_surprise(self, day: int, change: int) -> None:
        wants = revised(self._wants, day - 1, change)
        if wants is not None:
            lots = [(bought - 1, units) for bought, units in self.stock.items()]
            self._adopt(self._planner.replan(wants, lots, day - 1, self.money))

    def _buy(self, day: int, units: int) -> int:
        spent = self.model.seller.sell(units)
        self.stock[day] = units
        if self.money is not None:
            self.money -= spent
        return spent

    def _consume(self, day: int) -> tuple[int, int]:
        """Use the units planned for today. Returns their number, and value in 1/scale ticks."""
        stock, model, row = self.stock, self.model, _ROW_FORMATS[self._row_code]
        consumed = worth = 0
        while True:
            use_day, value, units, source = row.unpack_from(self._uses, self._next_use)
            if use_day >= day:  # plans count days from 0
                return consumed, worth
            self._next_use += row.size
            bought = source + 1
            held = stock.get(bought, 0)
            if held > units:
                stock[bought] = held - units
            elif held:
                units = stock.pop(bought)
            else:
                continue
            consumed += units
            worth += units * value * model.shares[day - bought]
            model.ledger.used_today[bought] += units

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
