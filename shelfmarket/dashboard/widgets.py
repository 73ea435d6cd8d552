"""Widgets that show a value of the session, and write each change back to it.

No work lives in a widget, since Streamlit forgets one that a rerun does not draw.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

import streamlit as st

from shelfmarket.dashboard.entries import Entries, TypedList
from shelfmarket.dashboard.panels import show_error
from shelfmarket.dashboard.uploads import Upload
from shelfmarket.errors import InputError
from shelfmarket.market.money import Tick
from shelfmarket.report.text import printable

Write = Callable[[Any], object]


@contextmanager
def drawing() -> Iterator[None]:
    """Note which widgets a whole run drew. Only those are sure to have their values on screen."""
    state = st.session_state
    state.setdefault("drawn", set())
    state["drawing"] = set()
    yield
    state["drawn"] = state["drawing"]


def bound(
    widget: Callable[..., object], key: str, value: object, write: Write, idle: str = ""
) -> None:
    """Draw a widget with this value. It is disabled if `idle` says why it has no effect."""
    state = st.session_state
    state["drawing"].add(key)
    if key not in state["drawn"] or state.get(key) != value:  # else it would undo unsent typing
        state[key] = value
    widget(key=key, on_change=lambda: write(state[key]), disabled=bool(idle))
    if idle:
        st.caption(idle)


def attribute(widget: Callable[..., object], owner: object, name: str, idle: str = "") -> None:
    """A widget for one attribute of the session, or of a part of it."""
    bound(widget, f"{id(owner)}/{name}", getattr(owner, name), partial(setattr, owner, name), idle)


def select(
    label: str, texts: Mapping[Any, str], value: object, write: Write, key: str = "", idle: str = ""
) -> None:
    """A choice among the keys of `texts`. To Streamlit None is no choice, so "" stands for it."""
    shown = {"" if option is None else option: printable(text) for option, text in texts.items()}
    widget = partial(st.selectbox, label, list(shown), format_func=shown.get)
    chosen = "" if value is None else value
    bound(widget, key or label, chosen, lambda new: write(None if new == "" else new), idle)


def as_texts(names: Iterable[str | None], empty: str = "") -> dict[str | None, str]:
    """Names to `select` from. With `empty`, which is its text, None is offered first."""
    texts: dict[str | None, str] = {None: empty} if empty else {}
    return texts | {name: name for name in names if name}


def upload_box(label: str, take: Callable[[list[Upload]], object], takes_several: bool) -> None:
    """A box that hands its files to the session, and is then empty again."""
    state = st.session_state
    emptied, refused = f"{label}/emptied", f"{label}/refused"
    key = f"{label}/{state.setdefault(emptied, 0)}"

    def hand_over() -> None:
        files = state[key] if takes_several else [state[key]]
        state[emptied], state[refused] = state[emptied] + 1, ""
        try:
            take([Upload(PureWindowsPath(file.name).name, file.getvalue()) for file in files])
        except InputError as error:
            state[refused] = str(error)

    st.file_uploader(label, accept_multiple_files=takes_several, key=key, on_change=hand_over)
    if message := state.pop(refused, ""):  # nothing was taken, so it goes at the next action
        show_error(message)


def attached(role: str, names: Iterable[str], remove: Callable[[str], None]) -> None:
    """The files that are in use, each with a button that removes it."""
    for name in names:
        left, right = st.columns([3, 1], gap=None, vertical_alignment="center")
        left.text(printable(f"{role}: {name}"))
        key = f"remove/{role}/{name}"
        right.button("Remove", key, on_click=remove, args=(name,), type="tertiary")


def upload_limit() -> None:
    most = st.get_option("server.maxUploadSize")
    st.caption(f"The page takes files of up to {most} MB. The commands take larger ones.")


def _as_it_is(entered: object) -> object:
    return entered


@dataclass(frozen=True)
class Form:
    """Draws the controls of one block of entries, each by its key."""

    entries: Entries
    labels: Mapping[str, str]
    tick: Tick | None = None
    idle: str = ""  # why none of them has any effect

    def of(self, entries: Entries) -> "Form":
        return replace(self, entries=entries)

    def labelled(self, **labels: str) -> "Form":
        return replace(self, labels={**self.labels, **labels})

    def unless(self, is_idle: object, reason: str) -> "Form":
        return replace(self, idle=self.idle or reason) if is_idle else self

    def label(self, name: str) -> str:
        return self.labels.get(name) or name.replace("_", " ").capitalize()

    def count(self, name: str, least: int = 0, most: int | None = None, empty: str = "") -> None:
        """A whole number. It may be left empty if `empty` says what that means."""
        self._number(name, int, empty, min_value=least, max_value=most)

    def amount(self, name: str, empty: str = "", step: float | None = None) -> None:
        """An amount of money. One that is typed finer than the tick is rounded, as it is shown."""
        if (tick := self.tick) is None:
            self._number(name, float, empty, min_value=0.0, step=0.01, format="%g")
            return

        def rounded(typed: float | None) -> float | None:
            return typed and tick.amount(round(typed / tick.size))

        look = {"step": step or float(tick.size), "format": f"%.{tick.decimals}f"}
        self._number(name, float, empty, rounded, min_value=0.0, **look)

    def ratio(self, name: str, empty: str = "", most: float | None = None) -> None:
        self._number(name, float, empty, min_value=0.0, max_value=most and float(most), step=0.05)

    def share(self, name: str, default: float = 0, ends: tuple[float, float] = (0, 1)) -> None:
        given = self.entries[name]
        share = float(given if isinstance(given, int | float) else default)
        widget = partial(st.slider, self.label(name), *map(float, ends), step=0.01)
        self._bind(widget, name, share)

    def text(self, name: str) -> None:
        widget = partial(st.text_input, self.label(name))
        self._bind(widget, name, self.entries[name] or "", lambda text: text.strip() or None)

    def typed_list(self, name: str, example: str, kind: type[TypedList] = TypedList) -> None:
        label, typed = self.label(name), self.entries[name]
        if not isinstance(typed, TypedList):
            typed = kind.of(typed, label)
        widget = partial(st.text_input, label, placeholder=f"such as {example}")
        self._bind(widget, name, typed.text, lambda text: kind(text, label))

    def flag(self, name: str, default: bool = False) -> None:
        value = default if self.entries[name] is None else self.entries[name]
        self._bind(partial(st.checkbox, self.label(name)), name, value)

    def one_of(self, name: str, options: Sequence[Any], text: Callable[[Any], str] = str) -> Any:
        """A choice, which is the first until one is made. One that is no longer offered stays."""
        value = options[0] if self.entries[name] is None else self.entries[name]
        texts = {option: text(option) for option in (*options, value)}
        write = partial(self.entries.__setitem__, name)
        select(self.label(name), texts, value, write, self._key(name), self.idle)
        return value

    def some_of(self, name: str, options: Sequence[Any], empty: str) -> None:
        chosen = list(self.entries[name] or ())
        widget = partial(st.multiselect, self.label(name), dict.fromkeys([*options, *chosen]))
        widget = partial(widget, format_func=lambda one: printable(str(one)), placeholder=empty)
        self._bind(widget, name, chosen, lambda some: some or None)

    def switch(self, label: str, firsts: Mapping[str, object], along: Iterable[str] = ()) -> bool:
        """A box that switches some entries on and off, and others `along` with them.

        One that is ticked is never disabled, so that it can be unticked.
        """
        is_on = any(map(self.entries.is_on, firsts))

        def write(is_ticked: bool) -> None:
            for name, first in {**firsts, **dict.fromkeys(along)}.items():
                self.entries.switch(name, is_ticked, first)

        idle = "" if is_on else self.idle
        bound(partial(st.checkbox, label), self._key(label), is_on, write, idle)
        return is_on

    def either(self, label: str, texts: Mapping[str | None, str], **firsts: object) -> str | None:
        """A choice among entries that exclude each other. None stands for none of them."""
        chosen = self.entries.chosen(firsts) or next(iter(texts))
        write = partial(self.entries.choose, among=firsts)
        select(label, texts, chosen, write, self._key(label), self.idle)
        return chosen

    def word(self, label: str, name: str, word: str, first: object = None) -> bool:
        """A box that puts a word, such as "tuned", in an entry's place."""
        is_covered = self.entries.in_force(name) == word
        write = partial(self.entries.cover, name, word, first=first)
        bound(partial(st.checkbox, label), self._key(label), is_covered, write, self.idle)
        return bool(is_covered)

    def _number(
        self, name: str, kind: type, empty: str, read: Write = _as_it_is, **look: Any
    ) -> None:
        given = self.entries[name]
        is_number = isinstance(given, int | float) and not isinstance(given, bool)
        start = None if empty else look["min_value"]
        widget = partial(st.number_input, self.label(name), value=start, placeholder=empty, **look)
        self._bind(widget, name, kind(given) if is_number else start, read)

    def _bind(
        self, widget: Callable[..., object], name: str, shown: object, read: Write = _as_it_is
    ) -> None:
        def write(entered: object) -> None:
            self.entries[name] = read(entered)

        bound(widget, self._key(name), shown, write, self.idle)

    def _key(self, name: str) -> str:
        return f"{self.entries.number}/{name}"
