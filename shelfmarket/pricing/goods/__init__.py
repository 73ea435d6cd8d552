"""Pricing several goods that buyers pay for out of one budget."""
