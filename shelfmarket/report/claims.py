"""What is said of the paper's claims."""

from collections import Counter

from shelfmarket.experiments.paper import FAILS, HOLDS, UNCLEAR, Claim
from shelfmarket.report.text_table import TextTable

_CAPTION = (
    "Clear means outside a 95% interval that covers all of a claim's paired comparisons at once. "
    "The paper's plotted numbers are not available, so no match to them is claimed."
)


def claims_table(claims: list[Claim]) -> TextTable:
    return TextTable([claim._asdict() for claim in claims], _CAPTION)


def claims_finding(claims: list[Claim], draws: int) -> str:
    tally = Counter(claim.verdict for claim in claims)
    return (
        f"Over {draws:,} draws a point, {tally[HOLDS]} of the paper's {len(claims)} claims "
        f"hold, {tally[FAILS]} {'does' if tally[FAILS] == 1 else 'do'} not, "
        f"and {tally[UNCLEAR]} cannot be called."
    )
