"""Matplotlib plots. `shelfmarket.plots` is their public face."""
