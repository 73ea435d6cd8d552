"""Randomised price trials: designing one, reading its plan, and comparing its arms."""
