"""Keeps a result beside what it was made from, since Streamlit reruns the page on every click."""

from collections.abc import Callable
from typing import Generic, TypeVar

Made = TypeVar("Made")


class Latest(Generic[Made]):
    def __init__(self) -> None:
        self._kept: tuple[object, Made] | None = None

    @property
    def result(self) -> Made | None:
        """The last result, whatever it was made from."""
        return self._kept[1] if self._kept else None

    def is_from(self, inputs: object) -> bool:
        return self._kept is not None and self._kept[0] == inputs

    def made_from(self, inputs: object, make: Callable[[], Made]) -> Made:
        """The result for these inputs, which is made only if the last one was for others."""
        kept = self._kept
        if kept is None or kept[0] != inputs:
            kept = self._kept = (inputs, make())
        return kept[1]
