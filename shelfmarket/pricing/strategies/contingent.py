"""The seller who cannot commit, and sets each price on its day."""

from dataclasses import dataclass

from shelfmarket.errors import InputError, listing
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.wants import COUNT
from shelfmarket.pricing.game.checks import check_game
from shelfmarket.pricing.game.equilibrium import equilibrium_of
from shelfmarket.pricing.strategies.strategy import Pricer

_AS_ONE = (
    "In {}, units that are counted together belong to one buyer, who weighs what they all do to "
    "later prices. A crowd of separate buyers would play otherwise."
)


@dataclass(frozen=True)
class Contingent(Pricer):
    is_game = True

    def check(self, market: Market) -> None:
        if market.rivals:
            raise InputError(
                "contingent plays against buyers alone, so it cannot meet [[rivals]]. Remove one "
                'of the two, or use kind = "best_replies".'
            )
        check_game(market.in_packs(self.packs))

    def prices(self, market: Market) -> Schedule:
        found = equilibrium_of(market)
        pooled = [group.name for group in market.groups if (group.wants.rows[:, COUNT] > 1).any()]
        notices = (_AS_ONE.format(listing(pooled)),) if pooled else ()
        return Schedule(found.prices, "equilibrium", notices=notices, plans=found.plans)
