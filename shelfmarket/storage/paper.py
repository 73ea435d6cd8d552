"""The files that the paper's study adds to its sweep's folder."""

from functools import partial
from pathlib import Path

from shelfmarket.experiments.paper import Claim, check_claims
from shelfmarket.experiments.swept import Sweep
from shelfmarket.report.claims import claims_finding, claims_table
from shelfmarket.storage.folder import as_json, write_files, write_report


def write_paper_files(sweep: Sweep, folder: Path, report: bool) -> None:
    if sweep.failures:
        return
    claims = check_claims(sweep)
    write_files(folder, {"claims.json": as_json({"claims": claims_table(claims).rows}).encode()})
    if report:
        write_report(folder, partial(_report_files, sweep, claims))


def _report_files(sweep: Sweep, claims: list[Claim]) -> dict[str, bytes]:
    from shelfmarket.report.page import page_files
    from shelfmarket.report.plots.paper import paper_pictures

    opening = claims_finding(claims, sweep.replications)
    return page_files(sweep, opening, [claims_table(claims)], paper_pictures(sweep))
