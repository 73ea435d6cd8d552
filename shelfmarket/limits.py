"""How large a problem may be. Each limit is checked before the memory or time is spent."""

from decimal import Decimal
from typing import NamedTuple

from shelfmarket.errors import OverLimit


class Limit(NamedTuple):
    most: int
    unit: str
    remedy: str

    def allows(self, size: float) -> bool:
        return size <= self.most

    def check(self, size: float) -> None:
        if not self.allows(size):
            raise self.exceeded_by(size)

    def exceeded_by(self, size: float) -> OverLimit:
        figure = f"{size:,.0f}" if size < 1e18 else f"{Decimal(size):.3g}"
        return OverLimit(f"{figure} {self.unit} is over the limit of {self.most:,}. {self.remedy}")


DAYS = Limit(20_000, "days", "Shorten the horizon, or let each day stand for a week.")
BUYERS = Limit(1_000_000, "buyers", "Use fewer buyers, or pool them in a table with counts.")
BUYER_DAYS = Limit(
    25_000_000, "buyer-days", "Use fewer buyers or days, or pool buyers in a table with counts."
)
WANTS = Limit(25_000_000, "(value, count) pairs", "Use a coarser tick, or fewer days or units.")
TICKS = Limit(10**12, "ticks in one amount", "Use a coarser tick, or a larger unit of money.")
UNITS = Limit(10**15, "units in one cell", "Count in larger units, such as thousands.")
SUMS = Limit(
    2**61,
    "as the largest possible sum of ticks",
    "Use a coarser tick, larger units, or shares with fewer decimals.",
)
FILE_BYTES = Limit(2**30, "bytes in one file", "Keep only the rows and columns that you need.")
SCENARIO_BYTES = Limit(2**25, "bytes of scenario", 'Move the values to a table: file = "...".')
CELLS = Limit(100_000_000, "cells in one table", "Keep only the rows and columns that you need.")
SOLVER_STEPS = Limit(5 * 10**10, "solver steps", "Use a coarser tick, or fewer days.")
SOLVER_CELLS = Limit(4 * 10**8, "cells of solver memory", "Use a coarser tick, or fewer days.")
_SMALLER_LADDER = (
    "A ladder of fewer prices, a shorter life or a longer min_hold would allow an exact answer."
)
LADDER_MOVES = Limit(600_000, "or more moves between states of the exact program", _SMALLER_LADDER)
LADDER_PATTERNS = Limit(
    30_000_000, "windows of prices times patterns of trips in the exact program", _SMALLER_LADDER
)
_FEWER_COUNTS = (
    "Fewer days or prices, or lower caps on changes and promotions, would allow an exact answer."
)
LADDER_CELLS = Limit(150_000_000, "states over all days of the exact program", _FEWER_COUNTS)
LADDER_STEPS = Limit(5 * 10**9, "steps of the exact program", _FEWER_COUNTS)
_SMALLER_SEASON = (
    "A ladder of fewer prices, fewer change days, or stock counted in larger units would allow an "
    "exact answer."
)
SEASON_BYTES = Limit(2**28, "or more bytes for the season's exact program", _SMALLER_SEASON)
SEASON_STEPS = Limit(2 * 10**9, "or more steps of the season's exact program", _SMALLER_SEASON)
KNAPSACK_STATES = Limit(
    2**24,
    "knapsack states for one buyer's budget",
    "Use a coarser tick or fewer days or units, or leave the budget out.",
)
_SMALLER_GAME = (
    "Use fewer buyers or units, a shorter shelf life, or fewer days. "
    "A coarser tick saves only time."
)
GAME_TURNS = Limit(100_000, "buyer-days in the game", "Use fewer buyers or days.")
GAME_STATES = Limit(20_000_000, "or more states of the game", _SMALLER_GAME)
GAME_CELLS = Limit(50_000_000, "cells for one buyer's moves on one day", _SMALLER_GAME)
GAME_STEPS = Limit(
    10**11,
    "steps to solve the game",
    "Use fewer buyers or units, a shorter shelf life, a coarser tick, or a ladder of prices.",
)
SERIES = Limit(
    50_000,
    "series (products in stores)",
    "Price one category or region at a time, picked with where.",
)
SERIES_STEPS = Limit(
    12_000_000,
    "series times steps",
    "Add days up into weeks with step, shorten the history, or pick a part with where.",
)
TRIAL_STEPS = Limit(1000, "steps of a trial", "Ask for fewer steps, or leave them out.")
UNITS_IN_A_LIFE = Limit(
    400,
    "units that one buyer of packs wants within a shelf life",
    "Split the buyer into several, count in larger units, or shorten the shelf life.",
)
PACK_UNITS = Limit(400, "units in one pack", "Count in larger units.")
BASKET = Limit(1_000_000, "units in one basket of packs", "Order fewer.")
RIVALS = Limit(20, "rivals", "Keep those who matter most to your buyers.")
GOODS = Limit(20, "goods", "Keep those that take most of the budget, or merge similar ones.")
LEAD_TIME = Limit(365, "days of lead time", "Use a shorter one, or make a week the step.")
POINTS = Limit(100_000, "points in the grid", "Vary fewer keys, or take longer steps.")
RUNS = Limit(10_000_000, "runs", "Use fewer replications or points.")

MOST_SAFETY = 10  # as a share of what buyers plan to buy
MOST_OPENING_AGES = 365

# Shares are exact to this many decimals, so that value × share fits in 64 bits.
SHARE_DECIMALS = 6
