"""Exact solvers, the search and its bounds, and the strategies. Prices are in ticks."""
