"""The coordinate search that all tuning uses, over points whose coordinates are whole numbers."""

from collections.abc import Callable, Iterable, Sequence
from itertools import product

Point = tuple[int, ...]


class PatternSearch:
    """Keeps a `best` point, and moves it along one direction at a time while that `is_better`."""

    def __init__(
        self, start: Point, axes: Sequence[range], is_better: Callable[[Point, Point], bool]
    ) -> None:
        self.best, self._axes, self._is_better = start, axes, is_better

    def scan(self, values: Callable[[int, range], Iterable[int]]) -> None:
        """Try all `values(coordinate, axis)` on each axis in turn, to escape a local peak."""
        for place, axis in enumerate(self._axes):
            for value in values(self.best[place], axis):
                self._move_if_better((*self.best[:place], value, *self.best[place + 1 :]))

    def climb(
        self, directions: Sequence[Sequence[int]], step: float, may_go_on: Callable[[], bool]
    ) -> None:
        """Step both ways along each direction while that gains, then halve the step and repeat.

        A direction lists the axes that move together. `step` is the first step, as a share of each
        axis.
        """
        while directions:
            strides, has_moved = [max(1, int(step * len(axis))) for axis in self._axes], False
            for places, sign in product(directions, (1, -1)):
                moves = {place: sign * strides[place] for place in places}
                while may_go_on() and self._move_if_better(self._shifted(moves)):
                    has_moved = True
            if max(strides) == 1 and not has_moved:
                break
            step /= 2

    def _shifted(self, moves: dict[int, int]) -> Point:
        """The best point with `moves[axis]` added on those axes, kept within their ranges."""
        point = list(self.best)
        for place, move in moves.items():
            axis = self._axes[place]
            point[place] = min(max(point[place] + move, axis[0]), axis[-1])
        return tuple(point)

    def _move_if_better(self, point: Point) -> bool:
        if is_better := self._is_better(point, self.best):
            self.best = point
        return is_better
