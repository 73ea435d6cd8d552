"""What is said first about any result: its finding, and its tables."""

from shelfmarket.experiments.results import Result, Sensitivity, Simulation, Sweep
from shelfmarket.report.findings import finding
from shelfmarket.report.sensitivity import sensitivity_finding, sensitivity_views
from shelfmarket.report.views import View, views_of


def opening_of(result: Simulation | Sweep) -> str:
    return sensitivity_finding(result) if isinstance(result, Sensitivity) else finding(result)


def tables_of(result: Result) -> list[View]:
    return sensitivity_views(result) if isinstance(result, Sensitivity) else views_of(result)
