"""The tables of a shop: its shelf, and a season's stock."""

from collections.abc import Sequence

from shelfmarket.errors import counted, listing
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.priced import PricedMarket
from shelfmarket.experiments.simulated import SimulatedMarket
from shelfmarket.market.money import Tick
from shelfmarket.report.text import number, percent
from shelfmarket.report.text_table import TextTable, money_text


def shop_table(simulation: SimulatedMarket) -> TextTable:
    counts = ["delivered", "cleared", "shop_waste", "unsold", "turned_away"]
    tick, shop = simulation.tick, simulation.market.shop
    is_salvaged = shop is not None and shop.salvage_value is not None
    if not is_salvaged and simulation.summary["written_off"].any():
        counts.insert(-1, "written_off")
    rows = [
        {
            "strategy": strategy["name"],
            **policy_cells(strategy["shop"]),
            **{name.replace("_", " "): number(strategy[name]) for name in counts},
            **({"salvage": money_text(strategy["salvage"], tick)} if is_salvaged else {}),
            "fill rate": percent(strategy["fill_rate"]),
        }
        for strategy in simulation.to_dict()["strategies"]
    ]
    caption = "cleared: sold at the clearance price. turned away: wants that found no unit."
    return TextTable(rows, caption, "The shelf")


def season_table(solution: PricedMarket) -> list[TextTable]:
    """When each strategy marks its one stock down, and how much sells; no table with no season."""
    tick, step = solution.tick, solution.scenario.population.calendar.step

    def amount(figure: float | None) -> str:
        return "–" if figure is None else money_text(figure, tick)

    rows = [
        {
            "strategy": strategy["name"],
            "stock": number(sum(strategy["shop"].get("opening_stock", ()))),
            "sells": percent(strategy["sell_through"]) if "sell_through" in strategy else "–",
            "one more unit": amount(strategy.get("next_unit_profit")),
            "markdowns": markdowns_text(strategy["markdowns"], tick, step),
        }
        for strategy in solution.to_dict()["strategies"]
        if "markdowns" in strategy
    ]
    caption = "one more unit: what it would have added to the best profit, after its own cost."
    return [TextTable(rows, caption, "The season")] if rows else []


def markdowns_text(markdowns: Sequence[Record], tick: Tick, step: str) -> str:
    """Such as "to 48.00 on 2027-05-03, to 36.00 on 2027-06-14"."""
    each = "on day" if step == "day" else f"in {step}"
    texts = (
        f"to {money_text(cut['price'], tick)} "
        + (f"on {cut['date']}" if "date" in cut else f"{each} {cut['day']:,}")
        for cut in markdowns
    )
    return listing(texts) or "none"


def policy_cells(shop: Record) -> dict[str, str]:
    (rule, amount), clearance = next(iter(shop.items())), shop.get("clearance")
    if isinstance(amount, list):
        amount = f"{min(amount):,}–{max(amount):,}"
    else:
        amount = f"{100 * amount:g}%" if rule == "safety" else number(amount)
    words = {"safety": "plans + {}", "order_up_to": "up to {}", "deliveries": "{} each"}
    orders = ["none" if amount == "0" else words[rule].format(amount)]
    if "max_order" in shop:
        orders.append(f"max {number(shop['max_order'])}")
    if "case_size" in shop:
        orders.append(f"cases of {number(shop['case_size'])}")
    if "delivery_days" in shop:
        orders.append(f"{counted(len(shop['delivery_days']), 'day')} in 7")
    sticker = "none"
    if clearance:
        sticker = f"{100 * clearance['discount']:g}% off, last {clearance['days_left']}"
    return {"orders": ", ".join(orders), "clearance": sticker}
