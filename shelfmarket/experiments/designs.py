"""The points of each kind of experiment, from what the user asked for."""

from collections.abc import Mapping
from typing import Any

from shelfmarket.errors import InputError, suggest
from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.metrics import FIGURES, SHOP_TOTALS
from shelfmarket.experiments.points import read_points
from shelfmarket.experiments.sensitivity import Sample, saltelli
from shelfmarket.scenario.scenario import Scenario


def swept(scenario: Scenario, vary: Mapping[str, Any] | None, points: Any) -> Grid:
    """With neither given, the scenario's own [sweep]."""
    if vary and points is not None:
        raise InputError("give either the keys to vary or a list of points, and not both.")
    if points is not None:
        return read_points(points)
    block = scenario.settings.sweep
    if not vary and block and block.points:
        return Grid.listed(block.points)
    if not (vary := vary or (block.vary if block else None)):
        raise InputError(
            f"{scenario.origin}: there is nothing to vary. "
            "Add, say, --vary good.storage_cost=0,0.5,1, or --points FILE, or a [sweep] block."
        )
    return Grid.of(vary)


def sampled(scenario: Scenario, ranges: Mapping[str, Any], samples: int, figure: str) -> Sample:
    sample = saltelli(scenario, ranges, samples, figure)
    has_shop = sample.scenario_at(0, scenario).population.shop
    known = [name for name in (*FIGURES, *SHOP_TOTALS) if name != "upper_bound"]
    if figure in SHOP_TOTALS and not has_shop:
        raise InputError(f"{figure} is a figure of a shop. Add a [shop] block, or choose another.")
    if figure not in known:
        raise InputError(f'figure is "{figure}", which is unknown. {suggest(str(figure), known)}')
    return sample
