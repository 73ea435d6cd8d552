"""A simulation's ledger, read as totals and as tables in money."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfmarket.arrays import Floats, Ints
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import REVENUE, SOLD
from shelfmarket.market.schedule import CLOSED, Schedule
from shelfmarket.market.totals import Totals, utility_of
from shelfmarket.simulation.ledger import AT_HOME, COLUMNS, Ledger, ShopBooks

Columns = dict[str, NDArray[Any]]

DAILY_METRICS = (
    *("day", "price", "sold", "revenue", "profit", "consumed", "value"),
    *("stored", "spoiled", "storage_paid", "utility"),
)
SHOP_METRICS = (
    *("delivered", "shop_waste", "on_shelf", "holding_paid", "cleared", "turned_away"),
    *("salvage", "written_off"),
)
RIVAL_METRICS = ("rival_sold", "rival_profit")
_ROWS_A_CHUNK = 50_000


@dataclass(frozen=True, eq=False)
class Records:
    """One schedule's simulation, read as totals or as tables."""

    market: Market
    schedule: Schedule
    ledger: Ledger
    left_over: tuple[int, ...]  # by group
    has_own_agents: bool = False

    @property
    def may_depart(self) -> bool:
        """Whether anything could keep buyers from their plans."""
        return self.has_own_agents or not self.market.is_as_planned

    @property
    def kept_to_schedule(self) -> bool:
        """Whether the seller posted the announced price on every day."""
        posted = self.ledger.posted
        return np.array_equal(posted, self.schedule.prices[: len(posted)])

    @property
    def rivals_kept_to_schedules(self) -> bool:
        if (announced := self.schedule.rival_prices) is None:
            return True
        posted = self.ledger.prices[:, 1:]
        return np.array_equal(posted, announced.T[: len(posted)])

    def totals_by_group(self) -> list[Totals]:
        by_group = _with_costs(self.market, 0, self.ledger.by_group).sum(axis=0)
        totals = []
        for sums, left_over in zip(by_group.tolist(), self.left_over, strict=True):
            books = dict(zip(COLUMNS, sums, strict=True))
            sold, revenue = books.pop("bought"), books.pop("spent")
            totals.append(Totals(sold, revenue, left_over=left_over, **books))
        if not self.market.rivals:
            return totals
        by_group = zip(totals, self.ledger.sales.swapaxes(0, 1), strict=True)
        return [total.split_by_seller(self.market, sales) for total, sales in by_group]

    def totals(self) -> Totals:
        parts, shop = self.totals_by_group(), self.ledger.shop
        if len(shop):
            metrics = _shop_metrics(self.market, 0, shop)
            sums = {name: int(days.sum()) for name, days in metrics.items()}
            parts.append(Totals(**sums, unsold=ShopBooks(*shop[-1].tolist()).on_shelf))
        return Totals.sum(parts)

    def days(self) -> Columns:
        ledger, posted = self.ledger, np.array(self.ledger.posted, dtype=np.int64)
        metrics = daily_metrics(self.market, 0, posted, ledger.by_group, ledger.shop, ledger.sales)
        if self.kept_to_schedule:
            return metrics
        announced = _price_column(self.market, self.schedule.prices[: len(posted)])
        return with_announced({**metrics, "announced": announced})

    def buyer_chunks(self) -> Iterator[Columns]:
        """The buyers' log, some days at a time. `buyer` is the place in the whole market."""
        buyers = self.market.buyers
        days, step = len(self.ledger.posted), max(1, _ROWS_A_CHUNK // buyers)
        for first in range(0, days, step):
            end = min(days, first + step)
            yield {
                "day": np.arange(first + 1, end + 1).repeat(buyers),
                "buyer": np.tile(np.arange(buyers), end - first),
                **_in_money(self.market, self.ledger.by_buyer(slice(first, end))),
            }

    def calendar(self) -> Columns:
        """The units consumed, by day bought and day consumed."""
        bought, consumed, units = self.ledger.calendar.T
        return {"day_bought": bought, "day_consumed": consumed, "units": units}

    def sellers(self) -> Columns:
        """A row for each day and seller, where there are rivals. `seller` is its number."""
        market, sales = self.market, self.ledger.sales.sum(axis=1)
        days, sellers, _ = sales.shape
        return {
            "day": np.arange(1, days + 1).repeat(sellers),
            "seller": np.tile(np.arange(sellers), days),
            "price": _price_column(market, self.ledger.prices.ravel()),
            "sold": sales[..., SOLD].ravel(),
            "revenue": market.tick.amounts(sales[..., REVENUE].ravel()),
            "profit": market.tick.amounts(_profits(market, 0, sales).ravel()),
        }

    def packs(self) -> Columns:
        """A row for each day and size of pack. A good with no packs comes in packs of one."""
        ledger, packs = self.ledger, self.market.good.packs_or_singles
        if self.market.good.packs:
            sold = ledger.packs_sold
        else:
            sold = ledger.by_group[..., COLUMNS.index("bought")].sum(axis=1, keepdims=True)
        return {
            "day": np.arange(1, len(sold) + 1).repeat(len(packs.units)),
            "units": np.tile(packs.units, len(sold)),
            "packs": sold.ravel(),
        }

    def home(self) -> Columns:
        return dict(zip(("day", "age", *AT_HOME), self.ledger.home.T, strict=True))

    def shelf(self) -> Columns:
        delivered, day, units = self.ledger.shelf.T
        return {"day": day, "age": day - delivered, "units": units}


def with_announced(days: Mapping[str, Any]) -> Columns:
    """With `announced` beside `price`, which it equals unless it is given."""
    first = {name: days[name] for name in ("day", "good", "price") if name in days}
    return {**first, "announced": days["price"], **days}


def _in_money(market: Market, ticks: Mapping[str, Ints]) -> Columns:
    """Buyers' columns with ticks turned into money, and utility added."""
    tick, scale = market.tick, market.good.scale
    paid = ticks["spent"] + ticks["extra_paid"] if "extra_paid" in ticks else ticks["spent"]
    utility = utility_of(market, ticks["value"], paid, ticks["storage_paid"])
    metrics = {
        "spent": tick.amounts(ticks["spent"]),
        "value": tick.amounts(ticks["value"], scale),
        "storage_paid": tick.amounts(ticks["storage_paid"]),
        "utility": tick.amounts(utility, scale),
    }
    last: Columns = {name: ticks[name] for name in SHOP_METRICS if name in ticks}
    if "extra_paid" in ticks:
        last["extra_paid"] = tick.amounts(ticks["extra_paid"])
    return {name: ticks[name] for name in ticks if name not in last} | metrics | last


def _with_costs(market: Market, first: int, by_group: Ints) -> Ints:
    """The books with `cost` filled in.

    With no shop, a unit costs what it does on its day of sale.
    """
    if market.shop is None:
        by_group, costs = by_group.copy(), market.good.unit_costs[first : first + len(by_group)]
        bought = by_group[..., COLUMNS.index("bought")]
        by_group[..., COLUMNS.index("cost")] = costs[:, None] * bought
    return by_group


def _shop_metrics(market: Market, first: int, books: Ints) -> dict[str, Ints]:
    """By day, in ticks. `cost` is that of the shop's waste, its shelf and what it writes off."""
    shop = market.shop
    assert shop is not None
    delivered, waste, left, cost_of_waste, written_off, cost_written_off = books.T
    is_last = np.arange(first + 1, first + len(books) + 1) == market.days
    on_shelf = np.where(is_last, 0, left)
    holding_paid = shop.holding_cost * on_shelf
    upkeep = shop.waste_cost * waste + holding_paid
    return {
        "delivered": delivered,
        "shop_waste": waste,
        "on_shelf": on_shelf,
        "holding_paid": holding_paid,
        "salvage": written_off * (shop.salvage_value or 0),
        "written_off": written_off,
        "cost": cost_of_waste + cost_written_off + upkeep,
    }


def profits_from_books(market: Market, first: int, by_group: Ints, books: Ints) -> list[int]:
    """Over some days with no rivals, the profit in ticks from each group; or a shop's whole."""
    by_group = _with_costs(market, first, by_group)
    margins = by_group[..., COLUMNS.index("spent")] - by_group[..., COLUMNS.index("cost")]
    if market.shop is None:
        return list(margins.sum(axis=0).tolist())
    own = _shop_metrics(market, first, books)
    return [int(margins.sum() + own["salvage"].sum() - own["cost"].sum())]


def _profits(market: Market, first: int, sales: Ints) -> Ints:
    """[day, seller], from `sales[day, seller]` on the days from `first`."""
    costs = market.unit_costs_by_seller.T[first : first + len(sales)]
    return sales[..., REVENUE] - costs * sales[..., SOLD]


def _seller_metrics(market: Market, first: int, sales: Ints) -> Columns:
    """By day: our own figures, and the rivals' together."""
    amounts, profits = market.tick.amounts, _profits(market, first, sales)
    return {
        "sold": sales[:, 0, SOLD],
        "revenue": amounts(sales[:, 0, REVENUE]),
        "profit": amounts(profits[:, 0]),
        "rival_sold": sales[:, 1:, SOLD].sum(axis=1),
        "rival_profit": amounts(profits[:, 1:].sum(axis=1)),
    }


def _price_column(market: Market, prices: Ints) -> Floats:
    return np.where(prices == CLOSED, np.nan, market.tick.amounts(prices))


def daily_names(market: Market) -> tuple[str, ...]:
    names = DAILY_METRICS + SHOP_METRICS * bool(market.shop) + RIVAL_METRICS * bool(market.rivals)
    return names + ("extra_paid",) * market.has_extra_costs


def daily_metrics(
    market: Market, first: int, posted: Ints, by_group: Ints, shop: Ints, sales: Ints
) -> Columns:
    """The market's metrics on some days, the first of which is `first`, counted from 0."""
    ticks = dict(zip(COLUMNS, _with_costs(market, first, by_group).sum(axis=1).T, strict=True))
    metrics, cost = _in_money(market, ticks), ticks["cost"]
    if market.shop:
        metrics |= (own := _shop_metrics(market, first, shop))
        metrics |= {name: market.tick.amounts(own[name]) for name in ("holding_paid", "salvage")}
        cost = cost + own["cost"] - own["salvage"]
    metrics |= {
        "day": np.arange(first + 1, first + len(posted) + 1),
        "price": _price_column(market, posted),
        "sold": ticks["bought"],
        "revenue": metrics["spent"],
        "profit": market.tick.amounts(ticks["spent"] - cost),
    }
    if market.rivals:
        metrics |= _seller_metrics(market, first, sales.sum(axis=1))
    return {name: metrics[name] for name in daily_names(market)}
