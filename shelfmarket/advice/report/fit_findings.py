"""A fit's findings: which things are said, and in what order."""

from shelfmarket.advice.answer import Answer
from shelfmarket.advice.model.validation import recent_totals
from shelfmarket.advice.prices.verdict import REFUSAL, Doubt
from shelfmarket.advice.report import advice_text, fit_text, trial_text
from shelfmarket.errors import InputError


def findings(fit: Answer) -> list[str]:
    data, models, advice = fit.data, fit.models, fit.advice
    words = [_tested_text(fit), _verdict_text(fit), fit_text.response_text(data, models)]
    if fit.plan_gain:
        words.append(advice_text.plan_text(data, fit.plan_gain, fit.forecast.profit))
    checks = recent_totals(data), fit.forecast, fit.backtest, fit.settings.unit_cost is not None
    words += [fit_text.model_text(data, models), fit_text.checks_text(data, *checks)]
    if advice and (advice.doubt is None or advice.doubt.frees_regular_price):
        words.append(advice_text.limits_text(fit.rules, advice.chosen))
    return list(filter(None, words))


def _verdict_text(fit: Answer) -> str:
    past, advice, text = fit.data.past, fit.advice, REFUSAL[0].upper() + REFUSAL[1:]
    if advice:
        amounts = fit.forecast.profit, fit.from_regular_price
        text = advice_text.verdict_text(fit.rules, fit.models.chosen, advice, *amounts)
        if advice.doubt is None and fit.trial:
            text += advice_text.THIN
    if (tested := fit.models.tested) and tested.steps_left:
        return f"{text} Let the trial run to its end, and then fit again."
    if tested and advice and advice.doubt is Doubt.NO_SURE_GAIN:
        text += " The trial suggests that your price is about right. Another would be surer."
    if isinstance(fit.trial, InputError):
        return f"{text} A price trial would tell more, but {fit.trial}"
    if fit.trial is None:
        return text
    prices = " against ".join(map(past.money, fit.trial.prices[0]))
    return f"{text} {trial_text.proposal_text(fit.trial, prices, past.calendar.step)}"


def _tested_text(fit: Answer) -> str:
    tested, correction = fit.models.tested, fit.models.correction
    if not (tested and correction):
        return ""
    follows = trial_text.FOLLOWS_TRIAL.format(correction.history.estimate)
    text = trial_text.tested_text(tested, fit.data.past.calendar.step)
    return f"{text} {follows if correction.disagrees else trial_text.AGREES}"
