"""The `[market]` table of the settings."""

from typing import Literal, Self

from pydantic import Field, model_validator

from flexramp.grid.quantities import LARGEST
from flexramp.market.settings import Effort, Rules
from flexramp.schema import Schema


class DayAhead(Effort):
    """The day-ahead market, which may commit any unit."""

    gap: float = Field(0.01, ge=0, lt=1, description=Effort.model_fields["gap"].description)
    time_limit_seconds: float = Field(600, gt=0, description="Or after this long.")
    look_ahead_hours: int = Field(12, ge=0, le=23, description="Into the next trade date.")


class Stuc(Effort):
    """Short-term unit commitment: hourly, five hours ahead."""

    gap: float = Field(0.01, ge=0, lt=1, description=Effort.model_fields["gap"].description)
    start_within_minutes: float = Field(240, ge=0, description="The slowest unit that it starts.")


class Fmm(Effort):
    """The fifteen-minute market."""

    gap: float = Field(0.005, ge=0, lt=1, description=Effort.model_fields["gap"].description)
    start_within_minutes: float = Field(30, ge=0, description="The slowest unit that it starts.")


class Margin(Schema):
    """How far below its forecast regulated dispatch schedules a solar or wind plant."""

    margin_mw: float = Field(0, ge=0, le=LARGEST, description="For each plant. It needs a system.")
    margin_percent: float = Field(0, ge=0, le=100, description="Or this much of its forecast.")

    @model_validator(mode="after")
    def _one_margin(self) -> Self:
        if self.margin_mw and self.margin_percent:
            raise ValueError("give margin_mw or margin_percent, not both")
        return self


class MarketSettings(Rules):
    """How a trade date is cleared. The gap and time limit here are RTD's."""

    rtd_only: bool = Field(
        False, description="For speed: no other market, no reserves, and units run from zero."
    )
    rtd_intervals: int = Field(13, ge=2, le=48, description="Intervals in an RTD window.")
    sufficiency_test: bool = Field(
        True, description="If off, every area passes, unless the system supplies a result."
    )
    dispatch: Literal["forecast-based", "regulated"] = Field(
        "forecast-based",
        description="`regulated` caps solar and wind. It needs `nodal`, and turns `must_take` on.",
    )
    regulated: Margin = Margin()
    day_ahead: DayAhead = DayAhead()
    stuc: Stuc = Stuc()
    fmm: Fmm = Fmm()

    @model_validator(mode="before")
    @classmethod
    def _regulated_plants_are_must_take(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("dispatch") == "regulated":
            return given | {"must_take": True}
        return given

    @model_validator(mode="after")
    def _regulated_is_nodal(self) -> Self:
        if self.dispatch == "regulated" and self.design != "nodal":
            raise ValueError(f"regulated dispatch needs the design nodal, not {self.design}")
        return self

    @property
    def margin(self) -> Margin | None:
        """None unless dispatch is regulated."""
        return self.regulated if self.dispatch == "regulated" else None

    def rules_of(self, market: str) -> Rules:
        """The rules of one market, with its own gap and time limit."""
        effort = {"day-ahead": self.day_ahead, "stuc": self.stuc, "fmm": self.fmm}.get(market, self)
        own = effort.model_dump(include=set(Effort.model_fields))
        return Rules.model_validate(self.model_dump(include=set(Rules.model_fields)) | own)
