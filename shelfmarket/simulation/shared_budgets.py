"""Moves each buyer's unspent money among its goods, so that none is stranded."""

from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING

from shelfmarket.market.decisions.envelopes import divide_again
from shelfmarket.market.shop import WEEK

if TYPE_CHECKING:
    from shelfmarket.simulation.buyer import BuyerAgent
    from shelfmarket.simulation.model import MarketModel


def divide_budgets_again(models: "list[MarketModel]") -> None:
    """Before a day begins, let each buyer pool its envelopes and divide the money anew.

    A buyer has an agent in the model of each good that it wants. On the eve of the first day only
    the short-sighted do this, since the first envelopes come from a plan that sees every price.
    """
    by_buyer: dict[tuple[str, int], list[tuple[BuyerAgent, int]]] = defaultdict(list)
    unsettled = {name for model in models for name in _unsettled_groups(model)}
    for model in models:
        in_stock_on = _in_stock_on(model)
        for agent in model.buyers:
            if agent.money is not None and agent.group in unsettled:
                by_buyer[agent.group, agent.place_in_group].append((agent, in_stock_on))
    for agents in by_buyer.values():
        if len(agents) > 1:
            money = sum(agent.money or 0 for agent, _ in agents)
            claims = [agent.claim_on_budget(in_stock_on) for agent, in_stock_on in agents]
            for (agent, _), envelope in zip(
                agents, divide_again(claims, max(0, money)), strict=True
            ):
                agent.take_envelope(envelope)


def _unsettled_groups(model: "MarketModel") -> list[str]:
    """The groups whose plans for this good may not hold."""
    shop, schedule = model.market.shop, model.seller.schedule
    may_run_out = shop and not replace(shop, policy=schedule.policy or shop.policy).is_perfect
    has_departed = model.ledger.posted != schedule.prices[: model.day].tolist()
    return [
        group.name
        for group in model.market.groups
        if group.sight or (model.day and (group.surprises or may_run_out or has_departed))
    ]


def _in_stock_on(model: "MarketModel") -> int:
    """The first day to come, counted from 0, on which there can be anything to buy."""
    shop, seller, days = model.market.shop, model.seller, model.market.days
    if shop is None or not model.day or seller.shelf:
        return model.day
    policy = seller.schedule.policy or shop.policy
    standing = policy.amounts if policy.ordering == "deliveries" else (not policy.never_orders,)
    arrivals = [lot.delivered - 1 for lot in seller.on_order]
    arrivals += [
        day
        for day in range(model.day, days)
        if day % WEEK in policy.delivery_days and standing[day % len(standing)]
    ]
    return min(arrivals, default=days)
