"""Kinds of field that several controls use."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from shelfmarket.market.money import Tick
from shelfmarket.scenario.document import parse_value


def amount_field(label: str, amount: float | None, tick: Tick, key: str) -> float | None:
    """One that starts empty may be left so."""
    return st.number_input(
        label,
        min_value=0.0,
        value=None if amount is None else float(amount),
        step=float(tick.size),
        format=f"%.{tick.decimals}f",
        key=key,
    )


def list_field(label: str, items: Sequence[Any] | None, example: str, key: str) -> list[Any]:
    texts = (f"{item:.15g}" if isinstance(item, float) else str(item) for item in items or ())
    typed = st.text_input(label, ", ".join(texts), placeholder=f"such as {example}", key=key)
    return [parse_value(item) for item in typed.split(",") if item.strip()]
