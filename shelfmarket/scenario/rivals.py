"""Turns the settings of [[rivals]] into rivals."""

import numpy as np

from shelfmarket import limits
from shelfmarket.errors import InputError, error_context
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import Follow, Rival
from shelfmarket.market.wants import Wants
from shelfmarket.pricing.rivals.replies import rival_reply
from shelfmarket.scenario import schema
from shelfmarket.scenario.population import Population
from shelfmarket.scenario.strategies import make_strategy


def make_rivals(population: Population) -> tuple[Rival, ...]:
    blocks = population.settings.rivals or []
    with error_context("rivals"):
        limits.RIVALS.check(len(blocks))
    if blocks and population.shop:
        raise InputError(
            "[[rivals]] cannot be combined with a [shop]: buyers who find a shelf empty would go "
            "elsewhere, which is not modelled. Remove one of the two."
        )
    return tuple(_make_rival(block, population) for block in blocks)


def _make_rival(block: schema.RivalSettings, population: Population) -> Rival:
    key, strategy, costs = f"rivals.{block.name}", block.strategy, population.good.unit_costs
    if block.unit_cost is not None:
        costs = np.full_like(costs, population.ticks(block.unit_cost, f"{key}.unit_cost"))
    key += ".strategy"
    if isinstance(strategy, schema.ReplySettings):
        return Rival(block.name, costs, reply=rival_reply)
    if isinstance(strategy, schema.FollowSettings):
        undercut, floors = population.ticks(strategy.undercut, f"{key}.undercut"), costs
        if strategy.floor is not None:
            floors = np.full_like(costs, population.ticks(strategy.floor, f"{key}.floor"))
        return Rival(block.name, costs, follow=Follow(strategy.lag, undercut, floors))
    # With every key given, a rule's prices depend on no buyer, and our price rules are not theirs.
    nobody = Group("", Wants.from_grid(np.zeros((1, 1, 1), dtype=np.int64)))
    market = Market(population.days, population.tick, population.good, (nobody,))
    return Rival(block.name, costs, make_strategy(strategy, population, key).prices(market).prices)
