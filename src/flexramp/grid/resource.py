"""A resource. Each field is defined here once, for case files and folders."""

from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexramp.grid.quantities import (
    LARGEST,
    BidSteps,
    CurveSteps,
    Limit,
    Name,
    Number,
    Quantity,
    Size,
    Switch,
    crosses,
)
from flexramp.schema import Schema

_RESERVE_PRICE = "$/MWh. At 0, more may be awarded than is needed."


class _Dispatch(Schema):
    name: Name = Field(description="Unique among resources.")
    bus: Name = Field(description="Where it injects.")
    kind: Literal["solar", "wind"] | None = Field(None, description="Follows that forecast.")
    min_mw: Quantity = Field(0.0, description="The lowest output, while it is on.")
    max_mw: Quantity = Field(description="The highest output; in a case, a plant's forecast.")
    price: Quantity | None = Field(None, description="A flat energy bid, $/MWh.")
    steps: BidSteps | None = Field(
        None, description="In place of `price`: [up to MW, $/MWh], both rising."
    )
    no_load_cost: Number = Field(
        0.0, description="$/h while it is on, on top of the bid counted from 0 MW."
    )
    ramp_mw_per_min: Limit | None = Field(None, description="By default, no limit.")
    ramp_down_mw_per_min: Limit | None = Field(None, description="By default, as upward.")
    ramp_steps: CurveSteps | None = Field(
        None, description="In place of those two: [up to MW, MW a minute], either way."
    )
    forbidden_mw: tuple[tuple[Number, Number], ...] = Field(
        (), description="Ranges [from, to] that it may only cross, at full speed."
    )
    flexible: bool = Field(True, description="Whether it may get ramp awards.")
    outage: Switch = Field(0.0, description="1 while it is out of service.")
    transition: Switch = Field(0.0, description="1 while it changes stage, and gets no award.")

    @model_validator(mode="after")
    def _check_dispatch(self) -> Self:
        highest_mw = np.max(self.max_mw)
        if (self.price is None) == (self.steps is None):
            raise ValueError(f"resource {self.name} needs either price or steps")
        if any(after < before for (_, before), (_, after) in pairwise(self.steps or ())):
            raise ValueError(f"resource {self.name}: the prices of its steps fall")
        if crosses(self.min_mw, self.max_mw):
            raise ValueError(f"resource {self.name}: min_mw is above max_mw")
        for key, steps in (("steps", self.steps), ("ramp_steps", self.ramp_steps)):
            if steps and steps[-1][0] < highest_mw:
                raise ValueError(f"resource {self.name}: its {key} end below max_mw")
        if self.ramp_steps:
            if (self.ramp_mw_per_min, self.ramp_down_mw_per_min) != (None, None):
                raise ValueError(f"resource {self.name} has both a ramp rate and ramp_steps")
            if np.min(self.ramp_steps) <= 0 or np.min(self.min_mw) < 0:
                raise ValueError(f"resource {self.name}: ramp_steps need outputs and rates above 0")
        edges = [mw for edges in self.forbidden_mw for mw in edges]
        if any(after <= before for before, after in pairwise(edges)):
            raise ValueError(f"resource {self.name}: its forbidden ranges must rise, apart")
        return self


class _Commitment(_Dispatch):
    committable: bool = Field(False, description="Whether the market turns it on and off.")
    must_run: Switch = Field(0.0, description="1 while it may not be turned off.")
    start_cost: Size = Field(0.0, description="Dollars a start.")
    colder_starts: CurveSteps | None = Field(
        None, description="Dearer starts: [after hours offline, dollars], both rising."
    )
    start_minutes: Size = Field(0.0, description="From the instruction until it is on.")
    min_up_hours: Size = Field(0.0, description="The shortest run.")
    min_down_hours: Size = Field(0.0, description="The shortest stop.")
    start_mw: Size | None = Field(
        None, description="The most in its first interval: by default, its minimum and half a ramp."
    )
    stop_mw: Size | None = Field(None, description="The most in its last interval, likewise.")
    pump_mw: Size = Field(0.0, description="Pumped hydro: what it draws when it pumps.")
    pump_price: Number = Field(0.0, description="What it bids to pump, $/MWh.")

    @property
    def _highest_minimum_mw(self) -> float:
        return float(np.max(self.min_mw))

    @model_validator(mode="after")
    def _check_commitment(self) -> Self:
        own = [key for key in _Commitment.model_fields if key not in _Dispatch.model_fields]
        if not self.committable:
            for key in own:
                if getattr(self, key) != _Commitment.model_fields[key].default:
                    raise ValueError(f"resource {self.name} has {key}, but is not committable")
        elif self.kind or np.min(self.min_mw) < 0:
            raise ValueError(f"resource {self.name}: only a generator with no kind is committable")
        costs = [self.start_cost, *(cost for _, cost in self.colder_starts or ())]
        if costs != sorted(costs):
            raise ValueError(f"resource {self.name}: a colder start costs less than a warmer one")
        for key, level_mw in (("start_mw", self.start_mw), ("stop_mw", self.stop_mw)):
            if level_mw is not None and level_mw < self._highest_minimum_mw:
                raise ValueError(f"resource {self.name}: {key} is below min_mw")
        return self


class _Reserves(_Commitment):
    reg_up_mw: Limit = Field(0.0, description="Regulation up that it offers.")
    reg_up_price: Limit = Field(0.01, description=_RESERVE_PRICE)
    reg_down_mw: Limit = Field(0.0, description="Regulation down that it offers.")
    reg_down_price: Limit = Field(0.01, description=_RESERVE_PRICE)
    spin_mw: Limit = Field(0.0, description="Spinning reserve that it offers.")
    spin_price: Limit = Field(0.01, description=_RESERVE_PRICE)
    non_spin_mw: Limit = Field(0.0, description="Non-spinning reserve that it offers.")
    non_spin_price: Limit = Field(0.01, description=_RESERVE_PRICE)
    reg_min_mw: Number | None = Field(None, description="The lowest output while it regulates.")
    reg_max_mw: Number | None = Field(None, description="The highest output while it regulates.")

    @model_validator(mode="after")
    def _check_reserves(self) -> Self:
        low, high = self.reg_min_mw, self.reg_max_mw
        if low is not None and high is not None and low > high:
            raise ValueError(f"resource {self.name}: reg_min_mw is above reg_max_mw")
        return self


class _Trading(_Reserves):
    scheduling_point: Name | None = Field(None, description="For an import or an export.")
    ghg_price: Limit | None = Field(
        None, description="Its adder for energy attributed to the greenhouse-gas zone, $/MWh."
    )
    ghg_mw: Limit | None = Field(None, description="The most that may be. By default, all.")
    supplier: Name | None = Field(
        None, description="Who controls it, for the test of market power. By default, itself."
    )
    default_price: Quantity | None = Field(
        None, description="Its default energy bid, $/MWh. Without one, it is never mitigated."
    )

    co2_t_per_mwh: Size = Field(0.0, description="Tonnes of CO₂, for reports alone.")
    no_load_co2_t_per_hour: Number = Field(0.0, description="On top of that, while it is on.")

    @model_validator(mode="after")
    def _check_attribution(self) -> Self:
        if self.ghg_price is None and self.ghg_mw is not None:
            raise ValueError(f"resource {self.name} has ghg_mw, but no ghg_price")
        if self.ghg_price is not None and (np.min(self.min_mw) < 0 or self.pump_mw):
            raise ValueError(f"resource {self.name} can draw power, so it takes no ghg_price")
        return self


class _RampBids(_Trading):
    ramp_bid_up: Limit = Field(0.0, description="Under `bid-based`, like the next seven: $/MWh.")
    ramp_bid_down: Limit = Field(0.0, description="Its bid for downward ramp, $/MWh.")
    self_provided_up_mw: Limit = Field(
        0.0, description="Ramp that it holds day-ahead at any price. This caps its real-time bid."
    )
    self_provided_down_mw: Limit = Field(0.0, description="The same, downward.")
    declared_min_price: Quantity | None = Field(
        None, description="The lowest real-time energy bid, as declared day-ahead, $/MWh."
    )
    declared_max_price: Quantity | None = Field(None, description="The highest, likewise.")
    non_contingent: bool = Field(
        False, description="Whether its day-ahead spin and non-spin may become upward ramp."
    )
    reg_mw_per_min: Annotated[float, Field(gt=0, le=LARGEST)] | None = Field(
        None, description="Its ramp rate on regulation. By default, the ordinary one."
    )

    @model_validator(mode="after")
    def _check_ramp_bids(self) -> Self:
        low, high = self.declared_min_price, self.declared_max_price
        if low is not None and high is not None and crosses(low, high):
            raise ValueError(f"resource {self.name}: declared_min_price is above the maximum")
        provides = np.any(self.self_provided_up_mw) or np.any(self.self_provided_down_mw)
        if provides and not self.flexible:
            raise ValueError(f"resource {self.name} self-provides ramp, but is not flexible")
        return self


class Resource(_RampBids):
    """A generator or a battery, or with negative energy an export or a responsive load."""

    max_mwh: Size | None = Field(None, description="A battery's capacity. It charges below 0 MW.")
    min_mwh: Size = Field(0.0, description="The charge that a battery always keeps.")
    efficiency: Annotated[float, Field(gt=0, le=1)] = Field(
        1.0, description="The part of its charging or pumping that comes back."
    )
    daily_max_mwh: Number | None = Field(None, description="The most net energy in a trade date.")
    daily_min_mwh: Number | None = Field(None, description="The least. Pumping counts against it.")

    @model_validator(mode="after")
    def _check_stored_energy(self) -> Self:
        if self.max_mwh is None:
            if self.min_mwh or (self.efficiency < 1 and not self.pump_mw):
                raise ValueError(f"resource {self.name} is no battery without max_mwh")
        elif self.committable or self.kind or self.min_mwh > self.max_mwh:
            raise ValueError(
                f"resource {self.name}: a battery has no kind, is not committable, "
                "and has min_mwh up to max_mwh"
            )
        elif (self.daily_min_mwh, self.daily_max_mwh) != (None, None):
            raise ValueError(f"resource {self.name}: a battery has no daily limit")
        low, high = self.daily_min_mwh, self.daily_max_mwh
        if low is not None and high is not None and low > high:
            raise ValueError(f"resource {self.name}: daily_min_mwh is above daily_max_mwh")
        return self
