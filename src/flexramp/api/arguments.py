"""Checks of what a caller passes, each with one clear error."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import polars as pl
from pydantic import ValidationError

from flexramp.errors import InputError
from flexramp.inputs.reading.times import YEARS
from flexramp.schema import explain
from flexramp.settings import Settings


def as_settings(given: Mapping[str, object] | None) -> Settings:
    if not isinstance(given, Mapping | None):
        raise InputError(f"settings: must be a mapping, as tomllib reads one, not {kind(given)}")
    try:
        return Settings.model_validate(_as_dicts(given or {}))
    except ValidationError as error:
        raise InputError(f"settings: {explain(error)}") from error


def as_frame(name: str, given: object) -> pl.DataFrame:
    if not isinstance(given, pl.DataFrame):
        raise InputError(f"{name}: must be a Polars DataFrame, not {kind(given)}")
    return given


def as_date(name: str, given: date | str) -> date:
    """A datetime is refused, as its date depends on a time zone."""
    if isinstance(given, str):
        with suppress(ValueError):
            given = date.fromisoformat(given)
    if (
        not isinstance(given, date)
        or isinstance(given, datetime)
        or given.year not in range(*YEARS)
    ):
        raise InputError(f"{name}: {given!r:.60} is not a date such as 2020-07-15")
    return given


def as_instant(name: str, given: datetime | str, time_zone: str) -> datetime:
    """In UTC. A time without an offset is in `time_zone`."""
    if isinstance(given, str):
        with suppress(ValueError):
            given = datetime.fromisoformat(given)
    if not isinstance(given, datetime) or given.year not in range(*YEARS):
        raise InputError(f"{name}: {given!r:.60} is not a time such as 2020-07-15T17:00")
    if given.tzinfo is None:
        first, second = (given.replace(tzinfo=ZoneInfo(time_zone), fold=n) for n in (0, 1))
        if first.utcoffset() != second.utcoffset():
            raise InputError(
                f"{name}: {given} is skipped or repeated in {time_zone}. Give it an offset"
            )
        given = first
    return given.astimezone(UTC)


def kind(value: object) -> str:
    """`pandas.DataFrame`, `list`."""
    package = type(value).__module__.partition(".")[0]
    return f"{package}.{type(value).__name__}".removeprefix("builtins.")


def _as_dicts(value: object) -> object:
    """Some of the settings' rules look only into a dict."""
    if isinstance(value, Mapping):
        return {key: _as_dicts(inner) for key, inner in value.items()}
    return value
