"""The seller."""

from typing import TYPE_CHECKING

import mesa

from shelfmarket.market.schedule import Schedule

if TYPE_CHECKING:
    from shelfmarket.simulation.model import MarketModel


class SellerAgent(mesa.Agent):
    """Announces every price before day 1, and keeps to them. Money is in ticks.

    A subclass may post another `price` in its `step`, or None to close. Buyers respond to it.
    """

    model: "MarketModel"

    def __init__(self, model: "MarketModel", schedule: Schedule) -> None:
        super().__init__(model)
        self.schedule = schedule
        self.announced: int | None = None  # today's price in the schedule
        self.price: int | None = None
        self.sold_today = 0
        self.revenue_today = 0

    def step(self) -> None:
        """Open at the announced price."""
        self.price = self.announced
        self.sold_today = self.revenue_today = 0

    def sell(self, units: int) -> int:
        """Hand over units, and return their price."""
        if self.price is None:
            raise RuntimeError(f"the shop is closed on day {self.model.day}")
        paid = units * self.price
        self.sold_today += units
        self.revenue_today += paid
        return paid
