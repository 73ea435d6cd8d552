"""Which markets the game covers, and whether one is small enough to solve."""

from collections.abc import Iterator

from shelfmarket import limits
from shelfmarket.errors import InputError
from shelfmarket.market.behaviours import STRATEGIC
from shelfmarket.market.market import Market
from shelfmarket.pricing.game.player import OPTION_COLUMNS, Player, players_of
from shelfmarket.pricing.game.stocks import count_stocks
from shelfmarket.pricing.game.turns import states_by_turn, stocks_on
from shelfmarket.pricing.views import allowed_prices


def check_game(market: Market) -> None:
    """Refuse a market that the game does not cover, or that is too large."""
    if causes := list(_unsupported_features(market)):
        raise InputError(f"{' '.join(causes)} Or leave this strategy out.")
    _check_size(market)


def _unsupported_features(market: Market) -> Iterator[str]:
    if not market.good.fresh_days or market.good.stale_share != 0:
        yield (
            "The game has no good that loses part of its value. Give a plain shelf_life, with no "
            "value_by_age or stale_value."
        )
    if market.calendar_rules:
        yield (
            "The game's seller sets each price on its day, so it keeps no calendar. Remove the "
            "price_rules on changes and promotions."
        )
    if market.good.packs:
        yield "The game sells single units. Remove packs."
    if group := next((g for g in market.groups if g.trips or g.sight or g.trip_cost), None):
        yield (
            "The game's buyers shop on every day, and foresee the seller's moves. Remove trips, "
            f"sees_ahead and trip_cost from {group.name}."
        )
    if market.shop:
        yield "The game has no shelf that can run out. Remove [shop]."
    if group := next((group for group in market.groups if group.surprises), None):
        yield f"The game has no surprises. Remove skip_chance and surprise_sd from {group.name}."
    if group := next((group for group in market.groups if group.budget is not None), None):
        yield f"The game has no budgets. Remove budget from {group.name}."
    if group := next((group for group in market.groups if group.behaviour != STRATEGIC), None):
        yield f"The game has only strategic buyers. Remove behaviour from {group.name}."


def _check_size(market: Market) -> None:
    """Count the game's states and steps day by day, and refuse as soon as a limit is passed."""
    limits.GAME_TURNS.check(market.buyers * market.days)
    players, second_mornings = [], 1
    for player in players_of(market):  # a crowd is refused after its first few buyers
        players.append(player)
        second_mornings *= count_stocks(player.caps(1))
        limits.GAME_STATES.check(second_mornings)
    allowed = allowed_prices(market)
    prices = market.demand.top_value + 1 if allowed is None else len(allowed)
    states = steps = 0
    evenings = stocks_on(0, players)
    for day in range(market.days):
        mornings, evenings = evenings, stocks_on(day + 1, players)
        by_turn = []
        for at_turn in states_by_turn(mornings, evenings):
            limits.GAME_STATES.check(at_turn)  # before the numbers grow to thousands of digits
            by_turn.append(at_turn)
        states += max(sum(by_turn[:-1]), len(players) * by_turn[0])  # a morning has all payoffs
        limits.GAME_STATES.check(states)
        for player, stocks in zip(players, mornings, strict=True):
            columns = len(OPTION_COLUMNS) + len(player.caps(day))
            limits.GAME_CELLS.check(stocks * player.most_options(day) * columns)
        steps += _estimate_steps(day, players, by_turn[:-1], prices)
    limits.GAME_STEPS.check(steps)


def _estimate_steps(day: int, players: list[Player], states: list[int], prices: int) -> int:
    """Estimate the work of solving one day of the game, from its states, moves and prices."""
    choices = [player.most_options(day) * (1 + player.most_room(day)) for player in players]
    wants = sum(len(player.wants_on(day)) for player in players)
    moves = sum(at_turn * own for at_turn, own in zip(states, choices, strict=True))
    reviews = min(prices, sum(choices) + wants)
    return sum(states) * min(prices, moves + wants) + moves * reviews
