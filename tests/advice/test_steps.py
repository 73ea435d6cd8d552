"""A history's tick, and its steps' places in the year."""

from datetime import date

import numpy as np
import pytest

from shelfmarket.advice.data.steps import tick_for
from shelfmarket.advice.model.peaks import find_peaks, places_in_year
from shelfmarket.tables.calendar import Calendar


@pytest.mark.parametrize("repeats", [1, 30, 5000])
@pytest.mark.parametrize(
    ("prices", "tick"),
    [
        ([89.99, 99.99, 109.99], 0.01),
        ([12_999.99, 13_499.99], 0.01),
        ([4.49, 4.49, 3.592], 0.01),
        ([9.964, 9.981, 8.626], 0.01),
        ([1.459, 1.479], 0.001),
        ([198, 248], 1),
        ([100] * 30 + [99.99] * 2, 0.01),
        ([0.0312, 0.0355], 0.0001),
    ],
)
def test_the_tick_is_the_shops_coin_however_long_the_history(prices, tick, repeats):
    assert float(tick_for(np.tile(np.array(prices, float), repeats)).size) == tick


@pytest.mark.parametrize("weekday", range(7))
def test_the_week_of_christmas_eve_has_one_place_in_every_year_and_shares_it_with_none(weekday):
    calendar = Calendar("week", date(2018, 1, 1 + weekday))
    places = places_in_year(calendar, 53 * 12)[0]
    eves = [calendar.place_of(date(year, 12, 24))[0] for year in range(2018, 2030)]
    assert np.flatnonzero(places == places[eves[0]]).tolist() == eves


@pytest.mark.parametrize("first_year", range(2018, 2025))
def test_a_peak_on_christmas_eve_is_forecast_in_its_own_week(first_year):
    calendar = Calendar.around(date(first_year, 1, 10), "week")
    eves = [calendar.place_of(date(first_year + n, 12, 24))[0] for n in range(4)]
    logs = np.random.default_rng(0).normal(0, 0.005, eves[-1] + 3)
    logs[eves] += 1
    logs[eves[-2] + 3 :] = np.nan
    (peak,) = find_peaks(calendar, logs, np.zeros(len(logs), dtype=bool))
    assert np.flatnonzero(peak).tolist() == eves
