"""Pricing against other sellers: the demand that they leave us, and best replies."""
