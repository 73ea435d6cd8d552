"""How much the tests try. SHELFMARKET_ALL_TESTS=1 asks for everything, as .ci/run does."""

import os

import pytest

TRIES_ALL = bool(os.environ.get("SHELFMARKET_ALL_TESTS"))

slow = pytest.mark.skipif(not TRIES_ALL, reason="slow: set SHELFMARKET_ALL_TESTS=1 to run it")


def some_of(examples):
    """How many of a property test's examples to try: all of them, or by default an eighth."""
    return examples if TRIES_ALL else -(-examples // 8)
