"""The colours and type of every chart."""

from collections.abc import Mapping
from typing import Any, Final

import altair as alt

# They stay apart for readers who cannot tell red from green.
UP: Final = "#1f6fb5"
DOWN: Final = "#d9822b"
ALARM: Final = "#c2213a"
INK: Final = "#1c2733"
GREY: Final = "#6b7785"
PALE: Final = "#dbe7f3"
TEAL: Final = "#2a9d8f"
DIRECTION_COLOURS: Final = {"up": UP, "down": DOWN}
HEIGHT: Final = 240

CONFIG: Final[dict[str, Any]] = {
    "font": "system-ui, 'Segoe UI', 'Liberation Sans', sans-serif",
    "view": {"stroke": None},
    "axis": {
        "labelColor": "#4a5563",
        "labelFontSize": 12,
        "titleColor": "#4a5563",
        "titleFontSize": 12,
        "titleFontWeight": 500,
        "titlePadding": 8,
        "gridColor": "#e9edf2",
        "domain": False,
        "ticks": False,
        "labelPadding": 6,
        "labelSeparation": 8,
    },
    "axisQuantitative": {"tickCount": 6},
    "axisY": {"minExtent": 44},
}


def drawn_from(dataset: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(dataset))


def colour_by(column: str, colours: Mapping[str, str]) -> alt.Color:
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    return alt.Color(f"{column}:N", scale=scale, legend=None)


def tooltips(numbers: Mapping[str, str], **texts: str) -> list[alt.Tooltip]:
    """Each maps columns to their labels."""
    return [
        *(alt.Tooltip(f"{column}:N", title=label) for column, label in texts.items()),
        *(alt.Tooltip(f"{c}:Q", title=label, format=",.2f") for c, label in numbers.items()),
    ]
