"""The `[files]` tables of the settings: how to read users' own layouts."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any, Literal
from zoneinfo import available_timezones

from pydantic import Field, field_validator

from flexramp.schema import Schema

DateOrder = Literal["day-first", "month-first", "year-first"]
DecimalMark = Literal[".", ","]


class Reading(Schema):
    """What a file does not say about itself."""

    columns: dict[str, str] = Field({}, description='Renames: `{ "Load (MW)" = "demand_mw" }`.')
    constants: dict[str, str] = Field({}, description='Missing columns: `{ market = "rtd" }`.')
    ignore: tuple[str, ...] = Field((), description="Columns to leave unread.")
    date_order: DateOrder | None = Field(None, description="For dates such as 01/02/2024.")
    decimal_mark: DecimalMark | None = Field(None, description="For numbers such as 1,234.")
    encoding: str | None = Field(
        None, description="Such as `cp1252`. A byte-order mark overrules it."
    )
    sheet: str | None = Field(None, description="The sheet of a workbook to read.")
    time_zone: str | None = Field(
        None, description="Of times without an offset. By default, the workspace's."
    )
    repeated_hour: Literal["first", "second", "skip"] | None = Field(
        None, description="For times in the repeated autumn hour that row order does not settle."
    )

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and name not in available_timezones():
            raise ValueError(f"{name!r} is not an IANA time zone, such as 'UTC'")
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not an encoding, such as 'cp1252'") from None
        return name


class FileSettings(Reading):
    """How to read the files of one layout. See [files.md](files.md#settings)."""

    match: str = Field(
        min_length=1,
        description="File names, such as `north_*.csv`, or a system's tables, such as `system/*`.",
    )


def reading_for(name: str, files: Mapping[str, FileSettings]) -> Reading:
    """Every table that matches `name`, a later one overruling an earlier one.

    A system's tables are named with their folder, and only a pattern with a folder matches them.
    """
    merged: dict[str, Any] = {}
    for each in files.values():
        if ("/" in name) == ("/" in each.match) and fnmatchcase(name.lower(), each.match.lower()):
            given = each.model_dump(exclude_defaults=True, exclude={"match"})
            for key in given.keys() & merged.keys() & {"columns", "constants"}:
                given[key] = merged[key] | given[key]
            merged |= given | {"ignore": (*merged.get("ignore", ()), *each.ignore)}
    return Reading(**merged)
