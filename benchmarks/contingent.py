"""The game of a seller who cannot commit."""

import shelfmarket
from benchmarks.measure import fastest, in_new_process, paper_like, timed
from shelfmarket import progress
from shelfmarket.errors import InputError


def _game(buyers, shelf_life, tick):
    return paper_like(buyers, 20, shelf_life).with_settings({"tick": tick}).with_only("contingent")


def _solved(buyers, shelf_life, tick):
    shelfmarket.solve(_game(2, 2, tick))  # loads the kernels
    scenario, reports = _game(buyers, shelf_life, tick), []
    with progress.watched_by(lambda *report: reports.append(report)):
        seconds, _ = timed(lambda: shelfmarket.solve(scenario))
    return seconds, len(reports)


def _refusal(scenario):
    try:
        shelfmarket.solve(scenario)
    except InputError:
        return
    raise AssertionError("the game was not refused")


def speed():
    """the paper's market of 20 days, with the committed optimum; the largest games; a refusal"""
    games = [(5, 2, 0.01, "5 s"), (5, 3, 0.1, "15 s"), (16, 2, 0.01, ""), (7, 3, 0.01, "")]
    for buyers, shelf_life, tick, target in games:
        (seconds, reports), peak = in_new_process(_solved, buyers, shelf_life, tick)
        game = f"{buyers} buyers, shelf life {shelf_life}, tick {tick}"
        yield f"{game}: {seconds:.2f} s, {peak:.0f} MiB, {reports} reports", target
    too_large = _game(1000, 3, 0.01)
    yield f"refusing 1,000 buyers: {fastest(lambda: _refusal(too_large), 3)[0] * 1e3:.0f} ms", ""
