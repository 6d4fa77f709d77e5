"""The parts of a power system. Each field is defined here once, for case files and folders."""

from typing import Literal, Self

from pydantic import Field, model_validator

from flexramp.grid.quantities import Limit, Name, Number, Quantity, Switch, crosses
from flexramp.schema import Schema

NAME_ENDINGS = {"dynamic": "", "static": " (static)", "base": " (base)"}
"""Of a transfer's name, as a tie may have one of each kind."""


class Area(Schema):
    """A balancing area."""

    name: Name = Field(description="As in the forecast table.")
    base_transfer_mw: Quantity = Field(
        0.0, description="Net export agreed ahead of the market, beside its `base` transfers."
    )
    ghg_regulated: bool = Field(False, description="Whether it is in the greenhouse-gas zone.")
    host: bool = Field(False, description="Whether it runs the market. At most one area does.")
    contingency: Switch = Field(0.0, description="1 while it is in contingency. Only RTD heeds it.")


class Bus(Schema):
    """A place with its own prices."""

    name: Name = Field(description="Unique among buses.")
    area: Name = Field(description="Its balancing area.")
    load_share: Number = Field(0.0, description="Of the area's demand. An area's shares sum to 1.")
    zone: Name | None = Field(None, description="Its surplus zone. By default, its area.")
    mvar_per_mw: Number = Field(0.0, description="For losses: reactive load, per MW of its load.")
    load_mvar: Number = Field(0.0, description="For losses: constant reactive load, beside that.")
    shunt_mvar: Number = Field(0.0, description="For losses: what its shunts supply at 1 per unit.")
    voltage_pu: Number | None = Field(None, description="For losses: the voltage that it holds.")
    min_mvar: Number | None = Field(None, description="The least it may supply to hold that.")
    max_mvar: Number | None = Field(None, description="The most. By default, neither is limited.")

    @model_validator(mode="after")
    def _can_hold_voltage(self) -> Self:
        if self.voltage_pu is None and (self.min_mvar, self.max_mvar) != (None, None):
            raise ValueError(f"bus {self.name}: min_mvar and max_mvar need a voltage_pu")
        if self.voltage_pu is not None and not 0 < self.voltage_pu < 2:
            raise ValueError(
                f"bus {self.name}: voltage_pu is per unit, and must be between 0 and 2"
            )
        low, high = self.min_mvar, self.max_mvar
        if low is not None and high is not None and low > high:
            raise ValueError(f"bus {self.name}: min_mvar is above max_mvar")
        return self


class Line(Schema):
    """An AC line, transformer or phase shifter. Flow is positive from `from_bus`."""

    name: Name = Field(description="Unique among lines, DC lines and flowgates.")
    from_bus: Name = Field(description="Its area owns the line's limit.")
    to_bus: Name = Field(description="The other end.")
    reactance: Number = Field(description="Per unit on 100 MVA, times any tap ratio. Not zero.")
    limit_mw: Limit | None = Field(None, description="Either way. By default, none.")
    emergency_mw: Limit | None = Field(None, description="After an outage. By default, the limit.")
    shift_degrees: Number = Field(0.0, description="Phase shift. A positive one lowers the flow.")
    resistance: Number = Field(0.0, description="For losses: per unit on 100 MVA, with no tap.")
    charging: Number = Field(0.0, description="For losses: its whole shunt susceptance, likewise.")
    tap_ratio: Number = Field(1.0, description="For losses: off-nominal turns, at `from_bus`.")

    @model_validator(mode="after")
    def _conducts(self) -> Self:
        if abs(self.reactance) < 1e-9:
            raise ValueError(
                f"line {self.name} has no reactance. Join its buses, or give it a small one"
            )
        if self.tap_ratio <= 0:
            raise ValueError(f"line {self.name}: tap_ratio must be above 0. Without a tap it is 1")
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
        if self.min_mw is not None and crosses(self.min_mw, self.limit_mw):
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
    limit_mw: Limit = Field(description="Either way. Of a base transfer, its schedule.")
    kind: Literal["dynamic", "static", "base"] = Field(
        "dynamic",
        description="RTD keeps a static one at FMM's schedule. A base one is always fixed.",
    )
    intertie: Name | None = Field(None, description="A base one counts as an import over this.")

    @property
    def name(self) -> str:
        return f"{self.from_area} to {self.to_area}{NAME_ENDINGS[self.kind]}"

    @model_validator(mode="after")
    def _only_base_on_intertie(self) -> Self:
        if self.intertie and self.kind != "base":
            raise ValueError(f"transfer {self.name}: only a base transfer counts in an intertie")
        return self


class ReserveZone(Schema):
    """A region that needs reserves. Zones may overlap. Each amount is on top of those before it."""

    name: Name = Field(description="Unique among reserve zones.")
    areas: tuple[Name, ...] = Field((), description="With no areas and no buses, the whole system.")
    buses: tuple[Name, ...] = Field((), description="Beside those of its areas.")
    reg_up_mw: Limit = Field(0.0, description="Regulation up.")
    spin_mw: Limit = Field(0.0, description="Spinning reserve, or more regulation up.")
    non_spin_mw: Limit = Field(0.0, description="Non-spinning reserve, or more of either.")
    reg_down_mw: Limit = Field(0.0, description="Regulation down.")
