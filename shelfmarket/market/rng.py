"""Random numbers. Each group and purpose has its own stream, so that none disturbs another."""

from hashlib import blake2b
from typing import NamedTuple
from unicodedata import normalize

import numpy as np


class RandomKey(NamedTuple):
    """Names the random streams of one group in one replication."""

    seed: int
    replication: int
    group: str
    variant: str = ""  # sets further draws apart from the scenario's own

    @classmethod
    def for_monte_carlo(cls, number: int, group: str) -> "RandomKey":
        """The key of a seller's Monte Carlo draw: alike for every seed, and no replication's."""
        return cls(0, -1 - number, group)

    def stream(self, purpose: str) -> np.random.RandomState:
        """The generator for one purpose, such as "values"."""
        name = f"{self.seed}/{self.replication}/{purpose}{self.variant}/{self.group}"
        key = blake2b(normalize("NFC", name).encode(errors="replace")).digest()
        # NumPy freezes RandomState's distributions, so a saved scenario keeps its numbers.
        return np.random.RandomState(np.random.PCG64(int.from_bytes(key[:16])))
