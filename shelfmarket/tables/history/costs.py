"""Reads a column of costs, which may be for one unit or for the whole line."""

import re

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.errors import question, quoted, setting
from shelfmarket.tables.amounts import read_amounts
from shelfmarket.tables.history.figures import Figures
from shelfmarket.tables.history.growth import Per
from shelfmarket.tables.table import Table

_MENTIONS_COST = "cost|cogs|wholesale|purchase|einkauf|kosten|co[uû]t|批发|成本"
_NO_COST = r"\b(?:id|no|code|cent(?:er|re)|date|order|qty|quantity|shipping|delivery)\b"
_FEWEST_ROWS = 8  # with fewer, a markup may be steady by chance
_SAYS_UNIT = re.compile(r"unit|each|\bper\b|price|preis|average|avg|/").search
_SAYS_LINE = re.compile(r"total|cogs|goods sold|of sales|\bline\b|extended|gesamt").search


def likely_cost(figures: Figures) -> str | None:
    """The heading of a column that seems to hold costs."""
    found = figures.mentioning(_MENTIONS_COST, but=_NO_COST)
    return figures.table.headings[found[0]] if found else None


def cost_per(figures: Figures, column: int) -> Per:
    """What a cost is for, by the user's word, by its cells, or else by its heading."""
    if figures.settings.cost_per:
        return figures.settings.cost_per
    costs, words = figures.numbers(column), figures.words(column)
    if per := figures.per(costs):
        return per
    if _SAYS_UNIT(words):
        return "unit"
    if _SAYS_LINE(words):
        return "line"
    prices, units = figures.prices, figures.units
    rows = (costs * prices * units > 0) & (units != 1)
    if rows.any():  # the meaning under which the markup is steadier, or there is one at all
        of_unit, of_line = costs[rows] / prices[rows], costs[rows] / (prices * units)[rows]
        is_steadier = np.log(of_line).std() < np.log(of_unit).std() / 2
        if (is_steadier and rows.sum() >= _FEWEST_ROWS) or np.median(of_unit) > 1 > np.median(
            of_line
        ):
            choices = {
                "If it is for the whole row": setting("cost_per", "line"),
                "if for one unit": setting("cost_per", "unit"),
            }
            heading = quoted(figures.table.headings[column])
            raise question(f"{heading} may be the cost of all the units in its row.", choices)
    return "unit"


def unit_costs(table: Table, column: int, per: Per, units: Floats) -> Floats:
    """[row]: the cost of one unit. A refund's may have a minus sign."""
    costs = read_amounts(table, [column], is_signed=True)[:, 0]
    if (is_wrong := (costs < 0) & (units >= 0)).any():
        table.refuse(int(is_wrong.argmax()), column, "but expected a number, 0 or more.")
    if per == "line":
        costs = (costs / np.where(units == 0, np.nan, units)).round(9)
    return np.abs(costs)
