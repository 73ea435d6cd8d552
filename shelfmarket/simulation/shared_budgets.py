"""Moves each buyer's unspent money among its goods, so that none is stranded."""

from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING

from shelfmarket.market.decisions.envelopes import divide_again

if TYPE_CHECKING:
    from shelfmarket.simulation.buyer import BuyerAgent
    from shelfmarket.simulation.model import MarketModel


def divide_budgets_again(models: "list[MarketModel]") -> None:
    """Before a day begins, let each buyer pool its envelopes and divide the money anew.

    A buyer has an agent in the model of each good that it wants. On the eve of the first day only
    the short-sighted do this, since the first envelopes come from a plan that sees every price.
    """
    by_buyer: dict[tuple[str, int], list[tuple[BuyerAgent, bool]]] = defaultdict(list)
    unsettled = {name for model in models for name in _unsettled_groups(model)}
    for model in models:
        is_sold_out = _is_sold_out(model)
        for agent in model.buyers:
            if agent.money is not None and agent.group in unsettled:
                by_buyer[agent.group, agent.place_in_group].append((agent, is_sold_out))
    for agents in by_buyer.values():
        if len(agents) > 1:
            money = sum(agent.money or 0 for agent, _ in agents)
            claims = [agent.claim_on_budget(is_sold_out) for agent, is_sold_out in agents]
            for (agent, _), envelope in zip(
                agents, divide_again(claims, max(0, money)), strict=True
            ):
                agent.take_envelope(envelope)


def _unsettled_groups(model: "MarketModel") -> list[str]:
    """The groups whose plans for this good may not hold."""
    shop, policy = model.market.shop, model.seller.schedule.policy
    may_run_out = shop and not replace(shop, policy=policy or shop.policy).is_perfect
    return [
        group.name
        for group in model.market.groups
        if group.sight or (model.day and (group.surprises or may_run_out))
    ]


def _is_sold_out(model: "MarketModel") -> bool:
    """Whether the shelf is empty, and no delivery is to come."""
    shop, seller = model.market.shop, model.seller
    if shop is None or not model.day or seller.shelf or seller.on_order:
        return False
    policy = seller.schedule.policy or shop.policy
    if policy.ordering != "deliveries":
        return policy.never_orders
    later = range(model.day, model.market.days)
    return not any(policy.amounts[day % len(policy.amounts)] for day in later)
