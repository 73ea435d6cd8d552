"""Checks the numbers that users' own agents come up with."""

from numbers import Real
from typing import Any

from shelfmarket.errors import InputError
from shelfmarket.limits import Limit


def whole(number: Any, agent: Any, did: str, limit: Limit) -> int:
    """The nearest whole number."""
    if not isinstance(number, Real) or not 0 <= float(number) <= limit.most:
        raise InputError(
            f"{type(agent).__name__} {did} {number!r} on day {agent.model.day}. "
            f"Use a number from 0 to {limit.most:,}; prices are in ticks."
        )
    return int(float(number) + 0.5)
