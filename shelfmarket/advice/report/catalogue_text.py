"""A catalogue's answer in plain words, and notices of what it rests on."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from shelfmarket.advice.catalogue_settings import CatalogueSettings
from shelfmarket.advice.data.series import Series, label
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.validation import Backtest, Totals
from shelfmarket.advice.prices.shelf_prices import NOBODY_TO_BORROW_FROM
from shelfmarket.advice.prices.verdict import Doubt
from shelfmarket.advice.report import trial_text
from shelfmarket.advice.report.advice_text import (
    WHY_KEEP,
    gain_texts,
    hindsight_text,
    plan_gain_text,
)
from shelfmarket.advice.report.fit_text import CONFOUNDING, checks_text
from shelfmarket.advice.trial.arms import Tested
from shelfmarket.errors import counted, listing, setting

_PRICED_ALONE = (
    "Each product is priced alone. For {:,} series the others clearly sell less when it is cheap, "
    "and there a cut's gain is net of that. To price them together, set {} or {}."
)
_ROUGH = (
    "A product's gain is what its change adds to its category's profit, with the other changes "
    "made, so these gains need not add up to the whole. Diversion is a rough figure, and rivals "
    "are taken not to react."
)


class Overall(NamedTuple):
    """The figures of a whole catalogue, over the series that were priced."""

    gain: Interval
    plan_gain: Interval | None
    forecast: Totals  # at the prices as charged
    recent: Totals
    backtest: Backtest
    tested: Tested | None
    corrected: int  # the series whose history the trial disagrees with
    thin: int  # the changes that rest on little evidence
    losing: list[str]  # the series whose advised prices do not cover their cost
    share_a_price: int  # the series that are tied to other stores' price


def findings(
    settings: CatalogueSettings, series: Sequence[Series], products: pd.DataFrame, overall: Overall
) -> list[str]:
    data = next(one.data for one in series if one.read)
    step, words = data.past.calendar.step, []
    if tested := overall.tested:
        whose = " of the whole categories" * any(one.category for one in series)
        text = trial_text.tested_text(tested, step, whose)
        disagrees = (
            f"For {overall.corrected:,} series the trial disagrees with the history, and there the "
            "advice follows the trial."
        )
        words.append(f"{text} {disagrees if overall.corrected else trial_text.AGREES}")
    words.append(_verdict_text(series, products, overall))
    if overall.losing:
        words.append(
            "Check the unit cost, since each unit loses money even at the advised prices, of: "
            f"{listing(overall.losing)}."
        )
    if overall.plan_gain:
        words.append(plan_gain_text(overall.plan_gain, overall.forecast.profit))
    has_cost = settings.unit_cost is not None
    words.append(checks_text(data, overall.recent, overall.forecast, overall.backtest, has_cost))
    if overall.share_a_price:
        words.append(
            f"{overall.share_a_price:,} series have shared their price with other stores, and are "
            f"kept so. To let each store have its own, set {setting('by_store', True)}."
        )
    if problems := int(products["problem"].count()):
        words.append(
            f"{problems:,} series could not be judged, and count in none of these totals. Each has "
            "its problem listed."
        )
    if thin := int(products["borrowed"].sum()):
        words.append(f"{thin:,} series had too little history to be fitted alone.")
    return list(filter(None, words))


def _verdict_text(series: Sequence[Series], products: pd.DataFrame, overall: Overall) -> str:
    verdicts, data = Counter(products["verdict"].dropna()), next(s.data for s in series if s.read)
    if verdicts["needs cost"]:
        remedy = setting("unit_cost", data.costs.likely_column or "COST")
        return f"Keep your prices until you give a unit cost. Set {remedy}."
    if not verdicts:
        problem = Counter(products["problem"]).most_common(1)[0][0]
        remedy = " Try some prices in a trial first." * (problem == NOBODY_TO_BORROW_FROM)
        return f"No price could be judged. The commonest problem: {problem}{remedy}"
    if not verdicts["change"]:
        return f"Keep your prices: {WHY_KEEP[Doubt.NO_SURE_GAIN]}. A price trial would tell more."
    estimate, low, high = gain_texts(overall.gain, overall.forecast.profit)
    effect = f"should add {estimate} to" if data.looks_ahead else f"would have added {estimate} to"
    text = (
        f"Change {verdicts['change']:,} of {counted(len(products), 'price')}. Together that "
        f"{effect} profit. The 95% range is {low} to {high}, so start with the largest gains."
        f"{hindsight_text(data)}"
    )
    if overall.thin:
        text += f" The evidence is thin for {overall.thin:,} of the changes, each marked so."
    if overall.thin or verdicts["keep"]:
        text += " A price trial would tell more."
    return text


def shared_notes(series: Sequence[Series]) -> list[str]:
    """What holds of every series that was read."""
    first, *others = (one.data.notices for one in series if one.read)
    return [note for note in first if all(note in notes for notes in others)]


def notices(series: Sequence[Series], notes: pd.DataFrame, overall: Overall) -> Iterator[str]:
    yield from shared_notes(series)
    alone = sorted({one.product for one in series if not one.category})
    if any(one.category for one in series):
        yield _ROUGH
        if alone:
            yield f"With no category, these are priced alone: {listing(alone)}."
    elif len(alone) > 1:
        takers = sum(
            bool(one.read and one.read.taken and one.read.taken.estimate) for one in series
        )
        yield _PRICED_ALONE.format(
            takers, setting("category", "COLUMN"), setting("substitutes", True)
        )
    if unread := [one.name for one in series if one.category and not one.read]:
        yield (
            "Sales taken from a series that could not be read count as gain, so mend these "
            f"before you lower a price beside them: {listing(unread)}."
        )
    if not overall.tested and not any(one.data.instruments.size for one in series if one.read):
        yield CONFOUNDING
    if len(notes):
        product, store, note = notes.iloc[0]
        count = len(notes[["product", "store"]].drop_duplicates())
        example = f"{label(product, store)}: {note}"
        yield f"The table of notes has more on {count:,} series, such as {example}"
