"""The workspace's `flexramp.toml`. The tables of the engine's parts are defined beside them."""

from datetime import date, time
from typing import Self
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from flexramp.market.settings import MarketSettings
from flexramp.schema import Schema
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
    lock_wait_seconds: float = Field(120, ge=0, description="How long to wait for the database.")
    run_wait_minutes: float = Field(720, ge=0, description="How long to wait for another run.")
    samples: SampleSettings = SampleSettings()
    reference: ReferenceSettings = ReferenceSettings()
    sizing: SizingSettings = SizingSettings()
    market: MarketSettings = MarketSettings()

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        if name not in available_timezones():
            raise ValueError(f"{name!r} is not an IANA time zone, such as 'America/Los_Angeles'")
        return name
