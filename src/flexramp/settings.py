"""The workspace's `flexramp.toml`. The tables of the engine's parts are defined beside them."""

import re
from datetime import date, time
from typing import Self
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from flexramp.cascade.settings import MarketSettings
from flexramp.file_settings import FileSettings
from flexramp.schema import Schema
from flexramp.settlement.settings import SettlementSettings
from flexramp.sizing.settings import SizingSettings
from flexramp.terms import Method

RTS_GMLC = "rts-gmlc"


class SampleSettings(Schema):
    """Which past errors size a trade date."""

    window_days: int = Field(30, ge=1, le=3660, description="Dates in the rolling window.")
    lag_days: int = Field(2, ge=1, le=30, description="The window ends this many days earlier.")
    longest_window_days: int = Field(
        365, ge=1, le=3660, description="How far a window with too few observations may grow."
    )
    day_types: bool = Field(True, description="Keep weekdays apart from weekends and holidays.")
    holidays: tuple[date, ...] | None = Field(None, description="Replaces the NERC holidays.")
    pooled_hours: int = Field(0, ge=0, le=12, description="Hours on either side to pool.")

    @model_validator(mode="after")
    def _window_fits(self) -> Self:
        if self.window_days > self.longest_window_days:
            raise ValueError("window_days is above longest_window_days")
        return self


class ReferenceSettings(Schema):
    """The stand-in for advisory forecasts that were never archived."""

    rtd_lead_minutes: int = Field(5, ge=5, le=720, multiple_of=5, description="Lead in RTD.")
    fmm_lead_minutes: int = Field(50, ge=5, le=720, multiple_of=5, description="Lead in FMM.")
    days: int = Field(7, ge=1, le=60, description="Earlier days that give the mean change.")


class OasisSettings(Schema):
    """Downloading from CAISO's OASIS."""

    enabled: bool = Field(False, description="The daily run and `backfill` fetch what they need.")
    url: str = Field(
        "https://oasis.caiso.com/oasisapi/SingleZip", description="Where queries are sent."
    )
    request_seconds: float = Field(
        5, ge=0, le=300, description="The pause between requests. OASIS asks for 5."
    )
    attempts: int = Field(5, ge=1, le=20, description="Tries of a request. The pause doubles.")
    timeout_seconds: float = Field(300, gt=0, le=3600, description="The wait for one reply.")
    largest_reply_mb: float = Field(100, gt=0, le=1000, description="A larger reply is refused.")

    @field_validator("url")
    @classmethod
    def _plain_address(cls, url: str) -> str:
        if not re.fullmatch(r"https?://[^\s/?#@]+(/[^\s?#]*)?", url):
            raise ValueError("must be an http or https address, with no login and no query")
        return url


class Settings(Schema):
    """Everything that a workspace can set."""

    time_zone: str = Field("America/Los_Angeles", description="IANA zone of the trade date.")
    daily_at: time = Field(time(6), description="Local time of the scheduled daily run.")
    areas: tuple[str, ...] | None = Field(
        None, min_length=1, description="The areas to size. By default, all that have history."
    )
    system: str | None = Field(
        None,
        min_length=1,
        description="`rts-gmlc`, or a folder of CSV files, relative to the workspace. "
        "Without a system, nothing is cleared.",
    )
    method: Method = Field("mosaic", description="The sizing method that the market buys to.")
    notify: str | None = Field(
        None,
        description="A Prefect block, such as `slack-webhook/ops`, that is "
        "[told](scheduling.md#notifications) when a deployed run fails or needs attention.",
    )
    lock_wait_seconds: float = Field(120, ge=0, description="How long to wait for the database.")
    run_wait_minutes: float = Field(720, ge=0, description="How long to wait for another run.")
    oasis: OasisSettings = OasisSettings()
    files: dict[str, FileSettings] = Field({}, description="How to read your own layouts.")
    samples: SampleSettings = SampleSettings()
    reference: ReferenceSettings = ReferenceSettings()
    sizing: SizingSettings = SizingSettings()
    market: MarketSettings = MarketSettings()
    settlement: SettlementSettings = SettlementSettings()

    @field_validator("notify")
    @classmethod
    def _block_name(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"[a-z0-9-]+/[a-z0-9-]+", name):
            raise ValueError("must be a block's type and name, such as 'slack-webhook/ops'")
        return name

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        if name not in available_timezones():
            raise ValueError(f"{name!r} is not an IANA time zone, such as 'America/Los_Angeles'")
        return name
