"""The parts of a power system. Each field is defined here once, for case files and folders."""

from itertools import pairwise
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexramp.grid.quantities import BidSteps, Limit, Name, Number, Quantity
from flexramp.schema import Schema


class Area(Schema):
    """A balancing area."""

    name: Name = Field(description="As in the forecast table.")
    base_transfer_mw: Quantity = Field(0.0, description="Net export agreed ahead of the market.")


class Bus(Schema):
    """A place with its own prices."""

    name: Name = Field(description="Unique among buses.")
    area: Name = Field(description="Its balancing area.")
    load_share: Number = Field(0.0, description="Of the area's demand. An area's shares sum to 1.")
    zone: Name | None = Field(None, description="Its surplus zone. By default, its area.")


class Line(Schema):
    """An AC line, transformer or phase shifter. Flow is positive from `from_bus`."""

    name: Name = Field(description="Unique among lines, DC lines and flowgates.")
    from_bus: Name = Field(description="Its area owns the line's limit.")
    to_bus: Name = Field(description="The other end.")
    reactance: Number = Field(description="Per unit on 100 MVA, times any tap ratio. Not zero.")
    limit_mw: Limit | None = Field(None, description="Either way. By default, none.")
    emergency_mw: Limit | None = Field(None, description="After an outage. By default, the limit.")
    shift_degrees: Number = Field(0.0, description="Phase shift. A positive one lowers the flow.")

    @model_validator(mode="after")
    def _conducts(self) -> Self:
        if abs(self.reactance) < 1e-9:
            raise ValueError(
                f"line {self.name} has no reactance. Join its buses, or give it a small one"
            )
        return self


class DcLine(Schema):
    """A lossless link whose flow the market sets, afresh in each scenario."""

    name: Name = Field(description="Unique among lines, DC lines and flowgates.")
    from_bus: Name = Field(description="Flow is positive from here.")
    to_bus: Name = Field(description="The other end.")
    limit_mw: Limit = Field(description="The highest flow.")
    min_mw: Quantity | None = Field(None, description="The lowest. By default, minus the limit.")

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min_mw is not None and _crosses(self.min_mw, self.limit_mw):
            raise ValueError(f"DC line {self.name}: min_mw is above limit_mw")
        return self


class Flowgate(Schema):
    """A limit on a weighted sum of line flows."""

    name: Name = Field(description="Unique among lines, DC lines and flowgates.")
    lines: dict[str, Number] = Field(min_length=1, description="Each line's weight, by name.")
    limit_mw: Limit = Field(description="Either way.")
    emergency_mw: Limit | None = Field(None, description="After an outage. By default, the limit.")


class Transfer(Schema):
    """The right of two areas to trade. Areas trade over nothing else."""

    from_area: Name = Field(description="A positive schedule leaves this area.")
    to_area: Name = Field(description="The other area.")
    limit_mw: Limit = Field(description="Either way.")

    @property
    def name(self) -> str:
        return f"{self.from_area} to {self.to_area}"


class Resource(Schema):
    """A generator, or with negative energy an export or a responsive load."""

    name: Name = Field(description="Unique among resources.")
    bus: Name = Field(description="Where it injects.")
    kind: Literal["solar", "wind"] | None = Field(None, description="Follows that forecast.")
    min_mw: Quantity = Field(0.0, description="The lowest output.")
    max_mw: Quantity = Field(description="The highest output; in a case, a plant's forecast.")
    price: Quantity | None = Field(None, description="A flat energy bid, $/MWh.")
    steps: BidSteps | None = Field(
        None, description="In place of `price`: [up to MW, $/MWh], both rising."
    )
    no_load_cost: Number = Field(0.0, description="$/h, on top of the bid counted from 0 MW.")
    ramp_mw_per_min: Limit | None = Field(None, description="By default, no limit.")
    ramp_down_mw_per_min: Limit | None = Field(None, description="By default, as upward.")
    flexible: bool = Field(True, description="Whether it may get ramp awards.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.price is None) == (self.steps is None):
            raise ValueError(f"resource {self.name} needs either price or steps")
        if any(after < before for (_, before), (_, after) in pairwise(self.steps or ())):
            raise ValueError(f"resource {self.name}: the prices of its steps fall")
        if _crosses(self.min_mw, self.max_mw):
            raise ValueError(f"resource {self.name}: min_mw is above max_mw")
        if self.steps and self.steps[-1][0] < np.max(self.max_mw):
            raise ValueError(f"resource {self.name}: its steps end below max_mw")
        return self


def _crosses(low: float | tuple[float, ...], high: float | tuple[float, ...]) -> bool:
    """Lists of unequal length are left to the check that knows the horizon."""
    comparable = np.size(low) == np.size(high) or 1 in (np.size(low), np.size(high))
    return comparable and bool(np.any(np.greater(low, high)))
