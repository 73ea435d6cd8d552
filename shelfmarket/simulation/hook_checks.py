"""Checks what users' own agents return, and that their classes and hooks are really used."""

import dis
from difflib import SequenceMatcher
from numbers import Integral, Real
from types import FunctionType
from typing import Any

from shelfmarket import limits
from shelfmarket.errors import InputError

_LIBRARIES = ("shelfmarket", "mesa", "builtins", "typing")
_SELLER_KEYS = ("seller_class", "rival_class")
_LEAST_LIKENESS = 0.9  # of a method's name to a hook's, for it to count as a slip


def checked_units(number: Any, agent: Any, hook: str) -> int:
    """The nearest whole number to the units that a hook gave."""
    if not isinstance(number, Real) or not 0 <= float(number) <= limits.UNITS.most:
        raise _refusal(agent, hook, number, f"Use units from 0 to {limits.UNITS.most:,}.")
    return int(float(number) + 0.5)


def checked_ticks(amount: Any, usual: int, seller: Any, hook: str) -> int:
    """The nearest whole ticks to a price that a hook gave.

    A float that is near the `usual` ticks only if it is read as money, such as 1.99, is a slip.
    """
    most = max(limits.TICKS.most, usual)
    if not isinstance(amount, Real) or isinstance(amount, bool) or not 0 <= float(amount) <= most:
        remedy = f"Use a number from 0 to {most:,}; prices are in ticks."
        raise _refusal(seller, hook, amount, remedy)
    if isinstance(amount, Integral):
        return int(amount)
    as_money = float(amount) / float(seller.model.market.tick.size)
    if float(amount) < min(usual / 10, as_money) and usual / 20 < as_money < usual * 3:
        remedy = f"An agent's prices are in ticks. Write {as_money:.0f}, or round() it."
        raise _refusal(seller, hook, amount, remedy)
    return int(float(amount) + 0.5)


def _refusal(agent: Any, hook: str, answer: object, remedy: str) -> InputError:
    name, day = type(agent).__name__, agent.model.day
    return InputError(f"{name} {hook} {answer!r} on day {day}. {remedy}")


def check_agent_class(model: Any, key: str, base: type) -> None:
    """Refuse an agent class, such as `buyer_class`, that is of the wrong kind or was misspelt."""
    chosen, name = getattr(model, key), type(model).__name__
    if not (issubclass(chosen, base) if isinstance(chosen, type) else callable(chosen)):
        raise InputError(f"{name}.{key} is {chosen!r}. Make it a subclass of {base.__name__}.")
    used = [base, *(getattr(model, seller_key) for seller_key in _SELLER_KEYS)]
    for other, member in _own_members(type(model), vars(model)).items() if chosen is base else ():
        if isinstance(member, type) and issubclass(member, base) and member not in used:
            raise InputError(
                f"{name}.{other} is a {base.__name__} that nothing uses. Name it as {key} = "
                f"{member.__name__} in the body of {name}."
            )


def check_hook_names(cls: type, base: type) -> None:
    """Refuse a method that nothing calls, and that is named nearly as a hook which is not there."""
    hooks = [
        name for name in vars(base) if name[0] != "_" and getattr(cls, name) is vars(base)[name]
    ]
    for name, member in _own_members(cls, {}).items():
        for hook in hooks if isinstance(member, FunctionType) and not hasattr(base, name) else ():
            plain, usual = (word.replace("_", "").casefold() for word in (name, hook))
            is_like = SequenceMatcher(None, plain, usual).ratio() >= _LEAST_LIKENESS
            if name[0] != "_" and callable(getattr(base, hook)) and is_like and "_" in hook:
                raise InputError(f"{cls.__name__}.{name} is never called. Did you mean {hook}?")


def _own_members(cls: type, more: dict[str, Any]) -> dict[str, Any]:
    """What a user's classes define, less all that their own methods read."""
    own = [base for base in cls.__mro__ if base.__module__.partition(".")[0] not in _LIBRARIES]
    members = {name: member for base in own for name, member in vars(base).items()}
    read = {
        step.argval
        for member in members.values()
        if isinstance(member, FunctionType)
        for step in dis.get_instructions(member)
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD")
    }
    return {name: member for name, member in (members | more).items() if name not in read}
