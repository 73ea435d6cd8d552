"""Plots of results. Each takes an optional Matplotlib `ax`, and returns the axes it drew on."""

from shelfmarket.report.plots.groups import waste_by_group
from shelfmarket.report.plots.rivals import price_war
from shelfmarket.report.plots.run import (
    cumulative_profit,
    flows,
    home,
    prices,
    purchase_calendar,
    shelf,
    value_split,
    waste,
)
from shelfmarket.report.plots.season import markdowns
from shelfmarket.report.plots.sweeps import indices, intervals, sweep_heatmap, sweep_lines

__all__ = [
    "cumulative_profit",
    "flows",
    "home",
    "indices",
    "intervals",
    "markdowns",
    "price_war",
    "prices",
    "purchase_calendar",
    "shelf",
    "sweep_heatmap",
    "sweep_lines",
    "value_split",
    "waste",
    "waste_by_group",
]
