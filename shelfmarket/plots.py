"""Plots of results. Each takes an optional Matplotlib `ax`, and returns the axes it drew on."""

from shelfmarket.report.plots.run import (
    cumulative_profit,
    flows,
    prices,
    purchase_calendar,
    value_split,
)
from shelfmarket.report.plots.sampled import indices
from shelfmarket.report.plots.shop import shelf, waste
from shelfmarket.report.plots.sweeps import intervals, sweep_heatmap, sweep_lines

__all__ = [
    "cumulative_profit",
    "flows",
    "indices",
    "intervals",
    "prices",
    "purchase_calendar",
    "shelf",
    "sweep_heatmap",
    "sweep_lines",
    "value_split",
    "waste",
]
