"""Checks the numbers that users' own agents come up with."""

from numbers import Real
from typing import Any

from shelfmarket.errors import InputError
from shelfmarket.limits import Limit


def checked_whole(number: Any, agent: Any, did: str, limit: Limit) -> int:
    """The nearest whole number to what an agent's hook gave. Refuses anything out of range."""
    if not isinstance(number, Real) or not 0 <= float(number) <= limit.most:
        raise InputError(
            f"{type(agent).__name__} {did} {number!r} on day {agent.model.day}. "
            f"Use a number from 0 to {limit.most:,}; prices are in ticks."
        )
    return int(float(number) + 0.5)


def refuse_money(price: Any, announced: int | None, seller: Any) -> None:
    """Refuse a price that is near the announced one only if read as money, such as 1.99."""
    if announced and isinstance(price, float) and price % 1 and price < announced / 10:
        ticks = price / seller.model.market.tick.size
        if announced / 3 < ticks < announced * 3:
            raise InputError(
                f"{type(seller).__name__} posted the price {price:g} on day {seller.model.day}, "
                f"but an agent's prices are in ticks. Write {ticks:.0f}."
            )
