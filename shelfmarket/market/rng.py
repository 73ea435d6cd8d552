"""Random numbers. Each group and purpose has its own stream, so that none disturbs another."""

from hashlib import blake2b
from typing import NamedTuple
from unicodedata import normalize

import numpy as np


class RandomKey(NamedTuple):
    """One draw of one group."""

    seed: int
    replication: int
    group: str
    variant: str = ""  # sets further draws apart from the scenario's own

    @classmethod
    def for_simulation_by_seller(cls, number: int, group: str) -> "RandomKey":
        """The same for every seed, and numbered below 0, so that it is no replication."""
        return cls(0, -1 - number, group)

    def stream(self, purpose: str) -> np.random.RandomState:
        name = f"{self.seed}/{self.replication}/{purpose}{self.variant}/{self.group}"
        key = blake2b(normalize("NFC", name).encode(errors="replace")).digest()
        # NumPy freezes RandomState's distributions, so a saved scenario keeps its numbers.
        return np.random.RandomState(np.random.PCG64(int.from_bytes(key[:16])))
