"""Deliveries, as they stand on the shelf."""

from dataclasses import dataclass


@dataclass
class Lot:
    """What is left of the units that were, or will be, delivered on one day."""

    delivered: int
    units: int
    unit_cost: int  # in ticks


def refilled(
    lots: list[Lot], basket: list[int], units: int, picks_oldest: bool
) -> list[tuple[Lot, int]]:
    """The basket, cut or topped up to so many units as far as the lots allow."""
    order = list(range(len(lots)) if picks_oldest else reversed(range(len(lots))))
    taken = [0] * len(lots)
    for most in (basket, [lot.units for lot in lots]):
        for place in order:
            taken[place] += max(0, min(units - sum(taken), most[place] - taken[place]))
    return [(lot, count) for lot, count in zip(lots, taken, strict=True) if count]
