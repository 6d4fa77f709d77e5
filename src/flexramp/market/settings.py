"""The rules of one window, which the `[market]` table and a case file share."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from flexramp.grid.quantities import LARGEST, CurveSteps
from flexramp.schema import Schema
from flexramp.terms import DesignName

Penalty = Annotated[float, Field(gt=0, allow_inf_nan=True)]


class Penalties(Schema):
    """What each constraint costs to relax, $/MWh. With `inf`, it may not give way."""

    model_config = ConfigDict(ser_json_inf_nan="strings")

    shortage: Penalty = Field(1000, description="Demand that is not served.")
    excess: Penalty = Field(155, description="Supply that cannot be absorbed.")
    line: Penalty = Field(1500, description="Flow beyond a line's or flowgate's limit.")
    leaning: Penalty = Field(1500, description="Net export beyond a failed area's limit.")
    intertie: Penalty = Field(1500, description="Schedules and awards beyond an intertie's limit.")
    ghg: Penalty = Field(1500, description="Import to the greenhouse-gas zone with no attribution.")
    plant_cap: Penalty = Field(2000, description="Solar and wind beyond their regulated total.")
    ramp_rate: Penalty = Field(2000, description="A move that a resource's own limits force.")
    reserve_up: Penalty = Field(250, description="Each row of upward reserve that falls short.")
    reserve_down: Penalty = Field(158, description="Regulation down that falls short.")
    reserve_release: Penalty = Field(1200, description="Reserve that RTD cannot hold.")
    stored_energy: Penalty = Field(2000, description="Energy beyond a battery's or a daily limit.")
    charge_target: Penalty = Field(100, description="Charge below target at a window's end.")
    ramp_up: float = Field(247, gt=0, description="The highest price of upward surplus.")
    ramp_down: float = Field(155, gt=0, description="The highest price of downward surplus.")

    @field_validator("*")
    @classmethod
    def _solvable(cls, price: float) -> float:
        if LARGEST < price < float("inf"):
            raise ValueError(f"{price:g} is above {LARGEST:g}")
        return price


class DefaultCurves(Schema):
    """Demand curves for an area that has none, as steps of [cumulative MW, $/MWh]."""

    up: CurveSteps | None = Field(None, description="Without one, surplus costs the penalty.")
    down: CurveSteps | None = Field(None, description="Without one, surplus costs the penalty.")


class RampSharing(Schema):
    """How much of each award is taken out of the ramp that is left for energy."""

    regulation: float = Field(1, ge=0, le=1, description="α, in both directions.")
    spin: float = Field(0, ge=0, le=1, description="β.")
    non_spin: float = Field(0, ge=0, le=1, description="γ.")
    award: float = Field(1, gt=0, le=1, description="Of the ramp award itself.")


class BidBased(Schema):
    """The rules of the `bid-based` design. Prices are in $/MWh."""

    bid_cap: float = Field(250, ge=0, le=LARGEST, description="A dearer ramp bid is refused.")
    self_provider_cap: float = Field(
        300, ge=0, description="On a self-provider's real-time energy bid, with twice its default."
    )
    release_price: float = Field(
        250, gt=0, le=LARGEST, description="Self-provided ramp that is not kept."
    )
    dispatch_probability: float = Field(
        0.025, ge=0, le=1, description="The part of an extreme energy bid that ramp's cost counts."
    )
    high_energy_bid: float = Field(300, description="Above this, a bid is extreme.")
    low_energy_bid: float = Field(0, description="And below this.")
    shortfall_steps: CurveSteps = Field(
        ((100, 100), (200, 150), (300, 200)), description="[up to MW short, price], both rising."
    )
    shortfall_price: float = Field(250, gt=0, le=LARGEST, description="Beyond the last step.")
    regulation_share: float = Field(
        0.75, ge=0, le=1, description="α: in place of `ramp_sharing`, like the next three."
    )
    spin_share: float = Field(0, ge=0, le=1, description="β.")
    non_spin_share: float = Field(0, ge=0, le=1, description="η.")
    award_share: float = Field(1, gt=0, le=1, description="γ.")
    rtd_reserve_divisor: float = Field(
        3, ge=1, description="RTD divides α, β and η by this, as it has a third of FMM's ramp."
    )
    day_ahead_percentile: float = Field(
        80, gt=50, lt=100, description="Of FMM's error, bought day-ahead. Downward mirrors it."
    )

    @model_validator(mode="after")
    def _check_shortfall(self) -> Self:
        prices = [*(price for _, price in self.shortfall_steps), self.shortfall_price]
        if prices != sorted(prices):
            raise ValueError("a larger shortfall costs less than a smaller one")
        return self


class Effort(Schema):
    """When to stop looking for a cheaper commitment."""

    gap: float = Field(0.001, ge=0, lt=1, description="Once within this share of the least cost.")
    time_limit_seconds: float = Field(
        120, gt=0, description="Or after this long, with the best found and its gap."
    )


class Rules(Effort):
    """How one window is cleared."""

    design: DesignName = Field("nodal", description="CAISO's of 2022, 2016 or 2012.")
    scenarios: bool = Field(
        True,
        description="Under `nodal`, buy only ramp that can be delivered. "
        "If off, report what is stranded.",
    )
    losses: bool = Field(
        False, description="Iterate with an AC power flow. It needs the extra `losses`."
    )
    mitigation: bool = Field(
        False, description="Test binding lines for market power, and lower the bids that gain."
    )
    must_take: bool = Field(
        False, description="Solar and wind get no awards, and are curtailed at `curtailment_price`."
    )
    curtailment_price: float = Field(150, ge=0, le=LARGEST, description="Under `must_take`, $/MWh.")
    energy_bid_cap: float = Field(
        1000, gt=0, description="$/MWh. Above 1,000, the demand curves' prices are doubled."
    )
    reserve_minutes: float = Field(10, gt=0, description="Reserves fit in this much ramp.")
    penalties: Penalties = Penalties()
    ramp_sharing: RampSharing = RampSharing()
    default_curves: DefaultCurves = DefaultCurves()
    bid_based: BidBased = BidBased()
