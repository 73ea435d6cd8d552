"""The paper's study, for people to read."""

from collections import Counter
from pathlib import Path

from shelfmarket.experiments.paper import FAILS, HOLDS, UNCLEAR, Claim, check_claims
from shelfmarket.experiments.results import Sweep
from shelfmarket.report.folder import as_json, write_files
from shelfmarket.report.views import View

_CAPTION = (
    "Clear means outside a 95% interval that covers all of a claim's paired comparisons at once. "
    "The paper's plotted numbers are not available, so no match to them is claimed."
)


def claims_view(claims: list[Claim]) -> View:
    return View([claim._asdict() for claim in claims], _CAPTION)


def claims_finding(claims: list[Claim], draws: int) -> str:
    tally = Counter(claim.verdict for claim in claims)
    return (
        f"Over {draws:,} draws a point, {tally[HOLDS]} of the paper's {len(claims)} claims "
        f"hold, {tally[FAILS]} do not, and {tally[UNCLEAR]} cannot be called."
    )


def write_study(sweep: Sweep, folder: Path, report: bool) -> None:
    if sweep.failures:
        return
    claims = check_claims(sweep)
    files = {"claims.json": as_json({"claims": claims_view(claims).rows}).encode()}
    if report:
        from shelfmarket.report.page import page_files
        from shelfmarket.report.plots.paper import paper_pictures

        opening = claims_finding(claims, sweep.replications)
        files |= page_files(sweep, opening, [claims_view(claims)], paper_pictures(sweep))
    write_files(folder, files)
