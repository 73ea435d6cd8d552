"""Searching and tuning where no program has a proof, and bounds on what may be missed."""
