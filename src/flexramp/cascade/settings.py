"""The `[market]` table of the settings."""

from pydantic import Field

from flexramp.market.settings import Effort, Rules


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


class MarketSettings(Rules):
    """How a trade date is cleared. The gap and time limit here are RTD's."""

    rtd_only: bool = Field(
        False, description="For speed: no other market, no reserves, and units run from zero."
    )
    rtd_intervals: int = Field(13, ge=2, le=48, description="Intervals in an RTD window.")
    sufficiency_test: bool = Field(
        True, description="If off, every area passes, unless the system supplies a result."
    )
    day_ahead: DayAhead = DayAhead()
    stuc: Stuc = Stuc()
    fmm: Fmm = Fmm()

    def rules_of(self, market: str) -> Rules:
        """The rules of one market, with its own gap and time limit."""
        effort = {"day-ahead": self.day_ahead, "stuc": self.stuc, "fmm": self.fmm}.get(market, self)
        own = effort.model_dump(include=set(Effort.model_fields))
        return Rules.model_validate(self.model_dump(include=set(Rules.model_fields)) | own)
