"""Vega itself: as a script for a page, and as the painter of a picture."""

from contextlib import suppress
from functools import cache
from importlib.metadata import version

import altair as alt
import vl_convert
from platformdirs import user_cache_path

from flexramp.files import replacing
from flexramp.report.page.content import Figure
from flexramp.report.page.style import CONFIG

VEGA_LITE = alt.SCHEMA_VERSION.rpartition(".")[0]


@cache
def vega_script() -> str:
    """Bundling it takes seconds, so the user's cache keeps it, if it can."""
    path = user_cache_path("flexramp") / f"vega-{version('vl-convert-python')}-{VEGA_LITE}.js"
    with suppress(OSError, UnicodeError):
        return path.read_text(encoding="utf-8")
    script = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;", VEGA_LITE)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(script.encode())
    return script


def as_svg(figure: Figure, title: str, subtitle: str) -> str:
    """A figure whose data has only what is to be drawn."""
    spec = {
        **figure.spec,
        "datasets": {name: rows.to_dicts() for name, rows in figure.data.items()},
        "config": CONFIG | {"aria": False},  # An image hides its marks' labels, and they are long.
        "title": {"text": title, "subtitle": subtitle, "anchor": "start", "offset": 12},
        "width": 720,
        "padding": 16,
    }
    return vl_convert.vegalite_to_svg(spec, VEGA_LITE, allowed_base_urls=[])
