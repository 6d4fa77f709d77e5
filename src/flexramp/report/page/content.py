"""What a page is made of. Every text in it is plain, and is escaped when it is shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import altair as alt
import polars as pl

from flexramp.report.attention import Item
from flexramp.report.summary import Section

Spec = Mapping[str, Any]
"""A chart in Vega-Lite. Altair is slow to make one, so those that every page has are cached."""


@dataclass(frozen=True)
class Choice:
    """A drop-down list. It filters every chart's data that has its `column`."""

    column: str
    label: str
    options: Mapping[str, str]
    """Each value, as text, and its label."""
    chosen: str


@dataclass(frozen=True)
class Key:
    """An entry of a legend. It is HTML, which wraps on a phone as Vega's does not."""

    label: str
    colour: str
    shape: Literal["area", "line", "dot", "ring"] = "area"


@dataclass(frozen=True)
class Figure:
    """`data` has the chart's named datasets. If the choices leave the first empty, `empty` shows.

    A dataset named `remark` is shown as text below the chart. A row with a `minute`, counted from
    the date's start, gets its local `time` in the browser.
    """

    title: str
    spec: Spec
    data: Mapping[str, pl.DataFrame]
    keys: tuple[Key, ...] = ()
    empty: str = "Nothing is stored for this choice."
    wide: bool = True


@dataclass(frozen=True)
class Part:
    """A heading and what stands under it. Its `choices` filter the whole page."""

    title: str
    text: str = ""
    figures: tuple[Figure, ...] = ()
    tables: tuple[Section, ...] = ()
    choices: tuple[Choice, ...] = ()


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    unit: str


@dataclass(frozen=True)
class Page:
    """`clock` is the local time of every fifth minute from the start of the date."""

    title: str
    subtitle: str
    attention: tuple[Item, ...]
    remarks: tuple[str, ...]
    choices: tuple[Choice, ...]
    parts: tuple[Part, ...]
    headlines: tuple[Headline, ...] = ()
    clock: list[str] = field(default_factory=list)


def compiled(chart: alt.Chart | alt.LayerChart) -> Spec:
    return chart.to_dict(validate=False)


def choice(column: str, label: str, values: list[str], preferred: str | None = None) -> Choice:
    """Of values that are their own labels."""
    chosen = preferred if preferred in values else next(iter(values), "")
    return Choice(column, label, {value: value for value in values}, chosen or "")
