"""The game of a seller who cannot commit, by plain recursion and with none of our code."""

from functools import cache
from typing import NamedTuple


class Outcome(NamedTuple):
    profit: int
    utility: tuple  # by buyer
    prices: tuple  # by day
    moves: tuple  # (bought, consumed), by day and then by buyer


def play(values, storage_costs, shelf_life, unit_costs, offers):
    """`values[buyer][day]` lists units from high to low. `offers[day]` lists the prices that may be
    posted, with None for closing, in the order in which they win ties. A stock lists the days on
    which its units were bought."""
    buyers, days = len(values), len(offers)

    @cache
    def can_be_used(buyer, day, stock):
        wanted_on = [later for later in range(day + 1, days) for _ in values[buyer][later]]
        in_time = (
            later < bought + shelf_life for bought, later in zip(stock, wanted_on, strict=False)
        )
        return len(stock) <= len(wanted_on) and all(in_time)

    @cache
    def morning(day, stocks):
        if day == days:
            return Outcome(0, (0,) * buyers, (), ())
        return max((turn(day, price, 0, stocks) for price in offers[day]), key=lambda o: o.profit)

    @cache
    def turn(day, price, buyer, stocks):
        if buyer == buyers:
            rest = morning(day + 1, stocks)
            return rest._replace(prices=(price, *rest.prices))
        outcomes = []
        for bought, consumed, kept in moves(day, buyer, stocks[buyer], price is not None):
            rest = turn(day, price, buyer + 1, (*stocks[:buyer], kept, *stocks[buyer + 1 :]))
            paid, utility = bought * (price or 0), list(rest.utility)
            utility[buyer] += sum(values[buyer][day][:consumed]) - paid
            utility[buyer] -= storage_costs[buyer] * len(kept)
            profit = rest.profit + paid - bought * unit_costs[day]
            made = ((bought, consumed), *rest.moves)
            outcomes.append(Outcome(profit, tuple(utility), rest.prices, made))
        return max(outcomes, key=lambda outcome: outcome.utility[buyer])

    @cache
    def moves(day, buyer, stock, is_open):
        found, most = [], sum(map(len, values[buyer][day : day + shelf_life])) if is_open else 0
        for consumed in range(len(values[buyer][day]), -1, -1):
            for bought in range(most + 1):
                held = stock + (day,) * bought
                kept = tuple(unit for unit in held[consumed:] if unit + shelf_life > day + 1)
                if consumed <= len(held) and can_be_used(buyer, day, kept):
                    found.append((bought, consumed, kept))
        return found

    return morning(0, ((),) * buyers)
