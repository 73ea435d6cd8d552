"""The files that the paper's study adds to its sweep's folder."""

from pathlib import Path

from shelfmarket.experiments.paper import check_claims
from shelfmarket.experiments.results import Sweep
from shelfmarket.report.paper import claims_finding, claims_view
from shelfmarket.storage.folder import as_json, write_files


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
