"""The `[market]` table of the settings."""

from pydantic import Field

from flexramp.schema import Schema


class Penalties(Schema):
    """What each constraint costs to relax, $/MWh."""

    shortage: float = Field(1000, gt=0, description="Demand not served.")
    excess: float = Field(155, gt=0, description="Supply that cannot be absorbed.")
    line: float = Field(1500, gt=0, description="Flow beyond a line's or flowgate's limit.")
    ramp_up: float = Field(247, gt=0, description="Cap on the price of upward surplus.")
    ramp_down: float = Field(155, gt=0, description="Cap on the price of downward surplus.")


class MarketSettings(Schema):
    """How each window is cleared."""

    rtd_intervals: int = Field(13, ge=2, le=48, description="Intervals in an RTD window.")
    penalties: Penalties = Penalties()
