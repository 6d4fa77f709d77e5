"""A page as one HTML file, which may load nothing from outside."""

import gzip
import json
from base64 import b64encode
from collections.abc import Collection
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

import polars as pl
from jinja2 import Environment, StrictUndefined

from flexramp import __version__
from flexramp.errors import InputError
from flexramp.files import replacing
from flexramp.phrases import printable
from flexramp.report.page.content import Figure, Page
from flexramp.report.page.style import CONFIG
from flexramp.report.page.vega import vega_script
from flexramp.report.summary import cell


def write_page(page: Page, path: Path, *, make_folder: bool = False) -> None:
    """Replace the file in one step."""
    html = as_html(page)
    try:
        if make_folder:
            path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(html.encode())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


def as_html(page: Page) -> str:
    scripts = vega_script(), _asset("page.js")
    hashes = (b64encode(sha256(script.encode()).digest()).decode() for script in scripts)
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"cell": cell, "printable": printable}
    return environment.from_string(_asset("page.html")).render(
        page=page,
        version=__version__,
        style=_asset("page.css"),
        scripts=scripts,
        allowed_scripts=" ".join(f"'sha256-{each}'" for each in hashes),
        payload=_payload(page),
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _payload(page: Page) -> str:
    """Packed JSON. As base64, no name in it can end its element."""
    choices = [*page.choices, *(each for part in page.parts for each in part.choices)]
    columns = [each.column for each in choices]
    figures = ",".join(_figure(each, columns) for part in page.parts for each in part.figures)
    text = (
        f'{{"config":{json.dumps(CONFIG)},"clock":{json.dumps(page.clock)},"figures":[{figures}]}}'
    )
    return b64encode(gzip.compress(text.encode(), compresslevel=5, mtime=0)).decode()


def _figure(figure: Figure, chosen: Collection[str]) -> str:
    data = ",".join(f'"{name}":{_groups(rows, chosen)}' for name, rows in figure.data.items())
    return f'{{"spec":{json.dumps(figure.spec)},"data":{{{data}}}}}'


def _groups(rows: pl.DataFrame, chosen: Collection[str]) -> str:
    """An object for each combination of choices: those as text, and other columns as lists."""
    keys = [pl.col(name).cast(pl.String) for name in rows.columns if name in chosen]
    rows = rows.with_columns(pl.col(pl.Float64).round(2))
    if not keys:
        return rows.select(pl.all().implode()).write_json()
    return rows.with_columns(keys).group_by(keys, maintain_order=True).all().write_json()
