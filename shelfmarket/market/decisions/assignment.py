"""The transportation problem: which lots serve which wants, for the greatest gain."""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel

IMPOSSIBLE = -(2**62)


@inner_kernel
def assign(gain: Ints, supply: Ints, demand: Ints, flow: Ints, paths: Ints) -> None:
    """Set `flow[lot, want]`, where `gain[lot, want]` is a pair whose second part settles ties.

    What is not used stays in `supply` and `demand`. `paths` is scratch: three rows, with a
    place for each lot and each want.
    """
    are_alike = True
    for lot in range(len(supply)):
        for want in range(len(demand)):
            flow[lot, want] = 0
            are_alike &= gain[lot, want, 0] == gain[0, want, 0]
    if are_alike:
        _assign_by_threshold(gain[0, :, 0], supply, demand, flow)
    else:
        _assign_by_paths(gain, supply, demand, flow, paths)


@inner_kernel
def _assign_by_threshold(gain: Ints, supply: Ints, demand: Ints, flow: Ints) -> None:
    """Where any lot would do as well as another, serve the wants that gain most.

    This is the case of a long shelf life, where finding a path for each want would be too slow.
    """
    held, low, high = 0, 0, 0
    for lot in range(len(supply)):
        held += supply[lot]
    for want in range(len(demand)):
        high = max(high, gain[want])
    while low < high:  # the least gain that is served
        middle = (low + high + 1) // 2
        low, high = (
            (middle, high) if _units_gaining(gain, demand, middle) >= held else (low, middle - 1)
        )
    for_least, lot = held - _units_gaining(gain, demand, low + 1), 0
    for want in range(len(demand)):
        units = demand[want] if gain[want] > low else 0
        if gain[want] == low:
            units = min(demand[want], for_least)
            for_least -= units
        demand[want] -= units
        while units:
            flow[lot, want] = min(units, supply[lot])
            units, supply[lot] = units - flow[lot, want], supply[lot] - flow[lot, want]
            lot += supply[lot] == 0


@inner_kernel
def _units_gaining(gain: Ints, demand: Ints, least: int) -> int:
    units = 0
    for want in range(len(demand)):
        units += demand[want] if gain[want] >= least else 0
    return units


@inner_kernel
def _assign_by_paths(gain: Ints, supply: Ints, demand: Ints, flow: Ints, best: Ints) -> None:
    """Send units along the best path that is left, for as long as one gains anything."""
    lots, wants = len(supply), len(demand)
    # Nodes are the lots, then the wants; each has the best gain of a path to it, and its way in.
    via = best[2]
    while True:
        for node in range(lots + wants):
            best[0, node] = 0 if node < lots and supply[node] > 0 else IMPOSSIBLE
            best[1, node], via[node] = 0, -1
        improved = True
        while improved:
            improved = False
            for lot in range(lots):
                for want in range(wants):
                    major, minor, node = gain[lot, want, 0], gain[lot, want, 1], lots + want
                    if major != IMPOSSIBLE:
                        improved |= _relax(best, lot, node, major, minor)
                    if flow[lot, want] > 0:
                        improved |= _relax(best, node, lot, -major, -minor)

        end, to_beat = -1, (0, 0)
        for node in range(lots, lots + wants):
            if demand[node - lots] > 0 and (best[0, node], best[1, node]) > to_beat:
                end, to_beat = node, (best[0, node], best[1, node])
        if end < 0:
            return

        units, lot = demand[end - lots], via[end]
        while via[lot] >= 0:
            units = min(units, flow[lot, via[lot] - lots])
            lot = via[via[lot]]
        units = min(units, supply[lot])
        supply[lot] -= units
        demand[end - lots] -= units
        while end >= 0:
            lot = via[end]
            flow[lot, end - lots] += units
            end = via[lot]
            if end >= 0:
                flow[lot, end - lots] -= units


@inner_kernel
def _relax(best: Ints, start: int, end: int, major: int, minor: int) -> bool:
    """Bellman-Ford's step: reach `end` through `start` if that gains more. Returns whether so."""
    path = (best[0, start] + major, best[1, start] + minor)
    if best[0, start] == IMPOSSIBLE or path <= (best[0, end], best[1, end]):
        return False
    best[0, end], best[1, end] = path
    best[2, end] = start
    return True
