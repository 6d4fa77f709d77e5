"""The rows of a case file that a system does not have, or has with less."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from flexramp.grid.elements import Area, Transfer
from flexramp.grid.quantities import CurveSteps, Limit, Name, Number, Quantity, Size, Switch
from flexramp.grid.resource import Resource
from flexramp.schema import Schema
from flexramp.terms import RESERVES, Direction

Intervals = tuple[Annotated[int, Field(ge=0, strict=True)], ...]


class CaseArea(Area):
    """A balancing area, with its demand."""

    demand_mw: Quantity = Field(description="The list's length is the horizon.")
    failed: tuple[Direction, ...] = Field((), description="Tests failed for the whole window.")
    plant_cap_mw: Limit | None = Field(
        None, description="Regulated dispatch: the most that its solar and wind deliver together."
    )


class CaseTransfer(Transfer):
    """A transfer, with any schedule that it must keep."""

    fixed_mw: Quantity | None = Field(None, description="By default, the market sets it.")
    fixed_intervals: Intervals | None = Field(
        None, description="When it holds. By default, always."
    )

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if self.kind == "base" and self.fixed_mw not in (None, self.limit_mw):
            raise ValueError(f"transfer {self.name}: its schedule is limit_mw, not fixed_mw")
        if self.fixed_intervals is not None and (self.fixed_mw is None or self.kind == "base"):
            raise ValueError(
                f"transfer {self.name}: fixed_intervals needs a fixed_mw, and no kind `base`"
            )
        return self


class Decided(Schema):
    """What the markets above have decided for a resource. A saved window needs these."""

    may_run: Switch | None = Field(None, description="By default, once it has had time to start.")
    must_pump: Switch = Field(0.0, description="1 while it pumps.")
    may_pump: Switch = Field(1.0, description="0 while it does not.")
    reg_up_mw: Limit = Field(0.0, description="Reserve that it already holds, like the next three.")
    spin_mw: Limit = 0.0
    non_spin_mw: Limit = 0.0
    reg_down_mw: Limit = 0.0
    up_mw: Limit = Field(0.0, description="Under `bid-based`, its day-ahead ramp, like the next.")
    down_mw: Limit = 0.0
    reach_up_mw: Limit | None = Field(
        None, description="The most upward reserve that RTD can hold."
    )
    reach_down_mw: Limit | None = Field(None, description="The most regulation down, likewise.")
    use_min_mwh: Quantity | None = Field(
        None,
        description="Net energy by each interval's end. By default, a share of the daily limit.",
    )
    use_max_mwh: Quantity | None = None


class InitialAwards(Schema):
    """Under `bid-based`, what a resource held in the interval before. It still shares ramp."""

    up_mw: Size = Field(0.0, description="Upward ramp. The others are named as in `decided`.")
    down_mw: Size = 0.0
    reg_up_mw: Size = 0.0
    spin_mw: Size = 0.0
    non_spin_mw: Size = 0.0
    reg_down_mw: Size = 0.0


class CaseResource(Resource):
    """A resource, with where it starts."""

    initial_mw: Number | None = Field(None, description="By default, the first move is free.")
    initial_on: bool | None = Field(
        None, description="By default, whether `initial_mw` is above 0."
    )
    initial_hours: Size | None = Field(None, description="Time on or off. By default, very long.")
    initial_mwh: Size | None = Field(None, description="A battery's charge. By default, halfway.")
    final_mwh: Size = Field(0.0, description="The charge that it aims to end the window with.")
    initial_awards: InitialAwards = InitialAwards()
    decided: Decided = Decided()

    @property
    def _highest_minimum_mw(self) -> float:
        """A saved window may hold it at a schedule in its first interval, which is no minimum."""
        low_mw, high_mw = np.ravel(self.min_mw), np.ravel(self.max_mw)
        held = len(low_mw) > 1 and low_mw[0] == high_mw[0]
        return float(low_mw[int(held) :].max())

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        if self.initial_on is False and (self.initial_mw or 0) > 0:
            raise ValueError(f"resource {self.name} is off, but its initial_mw is above 0")
        if max(self.initial_mwh or 0, self.final_mwh) > (self.max_mwh or 0):
            raise ValueError(f"resource {self.name}: initial_mwh or final_mwh is above max_mwh")
        return self

    @model_validator(mode="after")
    def _check_decided(self) -> Self:
        """A resource has rows only for what it offers, so anything else would be dropped."""
        for key in (f"{product}_mw" for product in RESERVES):
            if np.any(getattr(self.decided, key)) and not np.any(getattr(self, key)):
                raise ValueError(f"resource {self.name} holds {key}, but offers none")
        if (np.any(self.decided.up_mw) or np.any(self.decided.down_mw)) and not self.flexible:
            raise ValueError(f"resource {self.name} holds ramp, but is not flexible")
        shared = (self.decided.use_min_mwh, self.decided.use_max_mwh) != (None, None)
        if shared and (self.daily_min_mwh, self.daily_max_mwh) == (None, None):
            raise ValueError(f"resource {self.name} has a share of a daily limit that it lacks")
        return self


class Failure(Schema):
    """A failed sufficiency test, in more detail than an area's `failed` can give."""

    area: Name = Field(description="The area that failed.")
    direction: Direction = Field(description="The test that it failed.")
    intervals: Intervals | None = Field(None, description="Counted from 0. By default, all.")
    export_limit_mw: Quantity | None = Field(
        None,
        description="Lowest net export upward, highest downward. By default, the base transfer.",
    )


class Shares(Schema):
    """How a requirement is split. They sum to 1."""

    demand: Limit = Field(0.0, description="Falls on buses by load.")
    solar: Limit = Field(0.0, description="Falls on solar plants by their forecast.")
    wind: Limit = Field(0.0, description="Falls on wind plants by their forecast.")


class Requirement(Schema):
    """The ramp that one pool buys."""

    area: Name = Field(
        description="A failed area, or `pass-group`. Under `combined`, any area or `footprint`. "
        "Under `bid-based`, `footprint`."
    )
    direction: Direction = Field(description="Both are written as positive megawatts.")
    mw: Limit = Field(description="Without a row, 0.")
    shares: Shares = Field(Shares(demand=1), description="By default, all demand.")


class Curve(Schema):
    """An area's demand curve for ramp."""

    area: Name = Field(description="Pass groups use each member's curve.")
    direction: Direction = Field(description="Both are written as positive megawatts.")
    steps: CurveSteps = Field(description="[cumulative MW, $/MWh]")
    from_interval: int = Field(0, ge=0, description="It holds until the area's next curve.")
