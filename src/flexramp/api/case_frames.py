"""A case from frames or from a file, under a caller's settings."""

import re
from collections.abc import Mapping
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import ValidationError

from flexramp.api.arguments import as_frame, kind
from flexramp.cascade.settings import MarketSettings
from flexramp.errors import InputError
from flexramp.inputs.case import read_case
from flexramp.market.case import Case
from flexramp.market.settings import Effort, Rules
from flexramp.schema import explain

Keys = dict[str, Any]
"""What a case file holds, before it is checked."""

LISTS_OF_INTERVALS = ("intervals", "fixed_intervals")


def case_keys(given: object, market: MarketSettings) -> Keys:
    """The rules that `market` sets overrule those of the case, as the command's flags do."""
    if isinstance(given, str | PathLike):
        keys = read_case(Path(given)).model_dump(exclude_defaults=True)
    elif isinstance(given, Mapping):
        keys = {name: _rows(name, table) for name, table in given.items() if table is not None}
    else:
        raise InputError(
            f"case: must be a path, or a mapping of names to frames, not {kind(given)}"
        )
    return _overruled(keys, _rules(market, str(keys.get("market"))))


def checked_case(keys: Keys, name: str) -> Case:
    try:
        return Case.model_validate(keys)
    except ValidationError as error:
        message = re.sub(r"^(\w+)\[(\d+)\](\.?)", _frame_and_row, explain(error))
        raise InputError(f"{name}: {message}") from error


def _frame_and_row(place: re.Match[str]) -> str:
    return f"{place[1]}, row {place[2]}{', ' * bool(place[3])}"


def _rules(market: MarketSettings, name: str) -> Keys:
    """Only those that the caller gave. Each market has its own gap and time limit."""
    effort, shared = set(Effort.model_fields), set(Rules.model_fields)
    own = {"day-ahead": market.day_ahead, "fmm": market.fmm}.get(name, market)
    rules = market.model_dump(include=shared - effort, exclude_unset=True)
    return rules | own.model_dump(include=effort, exclude_unset=True)


def _overruled(keys: Mapping[str, Any], rules: Keys) -> Keys:
    merged = dict(keys)
    for name, rule in rules.items():
        nested = isinstance(rule, dict) and isinstance(keys.get(name), Mapping)
        merged[name] = _overruled(keys[name], rule) if nested else rule
    return merged


def _rows(name: str, table: object) -> object:
    if not isinstance(table, pl.DataFrame) and not kind(table).endswith("Frame"):
        return table
    return [_cell(row) for row in as_frame(f"case: {name}", table).to_dicts()]


def _cell(value: object, column: str = "") -> object:
    """A null is a key left out. A column has one type, so a list of one number is that number."""
    if isinstance(value, dict):
        return {key: _cell(inner, key) for key, inner in value.items() if inner is not None}
    if isinstance(value, list):
        values = [_cell(each) for each in value]
        single = len(values) == 1 and isinstance(values[0], int | float)
        return values[0] if single and column not in LISTS_OF_INTERVALS else values
    return float(value) if isinstance(value, Decimal) else value
