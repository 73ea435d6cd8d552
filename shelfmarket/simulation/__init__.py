"""The market day by day, in two engines: Mesa agents, which define it, and `compiled`.

Only `model`, `buyer` and `seller` import Mesa.
"""
