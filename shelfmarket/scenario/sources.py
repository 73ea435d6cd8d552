"""Reads the sources of buyers' values, and lays them all on one calendar."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from shelfmarket.errors import InputError, error_context
from shelfmarket.market.money import Tick, as_typed
from shelfmarket.scenario.context import Context
from shelfmarket.scenario.inputs.sales import read_sales
from shelfmarket.scenario.inputs.value_models import (
    FixedValues,
    Logarithmic,
    Normal,
    ValueModel,
    check_size,
    typed_values,
)
from shelfmarket.scenario.inputs.values import read_values
from shelfmarket.scenario.schema import GroupSettings, Settings
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.files import TableFiles


class ValueSources(Context):
    """The sources of values that a scenario names, with the calendar and horizon that they fix.

    Both `groups` and `models` are by the dotted key under which a source is written.
    """

    def __init__(
        self, settings: Settings, files: TableFiles, groups: Mapping[str, GroupSettings]
    ) -> None:
        super().__init__(settings, files, Tick(as_typed(settings.tick)))
        self.models = {key: self._value_model(key, group) for key, group in groups.items()}
        self.calendar = self._from_start(self._align_dates())
        self.days = self._count_days()
        check_size(self.days, sum(values.columns for values in self.models.values()))

    def _value_model(self, key: str, group: GroupSettings) -> ValueModel:
        tick, files = self.tick, self.files
        if group.normal:
            return Normal(group.normal, tick, group.single_buyer)
        if group.logarithmic:
            return Logarithmic(group.logarithmic, tick)
        if group.values:
            place = f"{key}.values"
            with error_context(place):
                known = typed_values(group.values, tick, group.single_buyer)
        else:
            place = str((group.sales or group).file)
            with error_context(key), error_context(place):
                sales = group.sales
                known = read_sales(sales, files, tick) if sales else read_values(group, files, tick)
        self.notices += [f"{place}: {notice}" for notice in known.notices]
        return known

    def _tables(self) -> list[tuple[str, FixedValues]]:
        """The key and the values of each source that is a table."""
        return [(key, one) for key, one in self.models.items() if isinstance(one, FixedValues)]

    def _align_dates(self) -> Calendar:
        """Put all dated tables on one calendar, from the earliest date to the latest."""
        dated = [entry for entry in self._tables() if entry[1].calendar.start]
        if not dated:
            return self._align_numbers()
        first_key, first = min(dated, key=lambda entry: str(entry[1].calendar.start))
        for key, known in dated:
            offset = first.calendar.offset_of(known.calendar)
            if offset is None:
                raise InputError(
                    f"{key} has a row a {known.calendar.step} from {known.calendar.start}, and "
                    f"{first_key} a row a {first.calendar.step} from {first.calendar.start}. "
                    "Give the tables dates that line up."
                )
            if len(dated) > 1:
                self.models[key] = replace(known.later_by(offset), may_end_early=True)
        for key, known in self._tables():
            if known.calendar.skipped:
                self.models[key] = known.later_by(known.calendar.skipped)
        return first.calendar

    def _from_start(self, calendar: Calendar) -> Calendar:
        """The calendar with the scenario's `start`, which must agree with any table's dates."""
        if self.settings.start is None:
            return calendar
        start = date.fromisoformat(self.settings.start)
        if calendar.start not in (None, start):
            raise InputError(
                f"start is {start}, but the buyers' tables begin on {calendar.start}. "
                "Leave start out."
            )
        return replace(calendar, start=start)

    def _align_numbers(self) -> Calendar:
        """Lay numbered tables side by side. Steps before all of them go, unless `days` has room."""
        tables = self._tables()
        skipped = min((known.calendar.skipped for _, known in tables), default=0)
        if all(known.days + known.calendar.skipped == self.settings.days for _, known in tables):
            skipped = 0
        for key, known in tables:
            self.models[key] = known.later_by(known.calendar.skipped - skipped)
        calendar = replace(tables[0][1].calendar, skipped=skipped) if tables else Calendar()
        if skipped:
            self.notices.append(f"The results count {calendar.step}s from the history's first.")
        return calendar

    def _count_days(self) -> int:
        """The horizon, from `days` or from the tables, which must agree with it."""
        tables = self._tables()
        days = self.settings.days or max((known.days for _, known in tables), default=None)
        if days is None:
            raise InputError("days is missing, and no table fixes it. Add, say, days = 28.")
        for key, known in tables:
            if known.days > days or (known.days < days and not known.may_end_early):
                raise InputError(
                    f"{key} has values for {known.days:,} days, but the scenario has {days:,} "
                    "days. Make them agree, or leave days out."
                )
            if known.days < days:
                self.notices.append(f"{key}: Nothing is wanted after day {known.days:,}.")
        return days
