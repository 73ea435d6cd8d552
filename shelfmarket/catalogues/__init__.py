"""Fits and prices many products and stores at once, with the models and advice of `fitting`."""
