"""The rows of a system folder's tables that hold lists, or that are no part of a System."""

from pydantic import Field

from flexramp.grid.quantities import Name, Number, Size
from flexramp.schema import Schema
from flexramp.terms import Direction


class BidStep(Schema):
    """A step of the bid of a resource that has no flat `price`. The rows may be in any order."""

    resource: Name = Field(description="Whose bid it is.")
    mw: Number = Field(description="The output at which the step ends. The last reaches `max_mw`.")
    price: Number = Field(description="$/MWh. No lower than the step below.")


class FlowgateLine(Schema):
    """One of the lines that a flowgate sums."""

    flowgate: Name = Field(description="Each needs at least one row.")
    line: Name = Field(description="An AC line.")
    weight: Number = Field(1.0, description="Negative for a line that points the other way.")


class PointIntertie(Schema):
    """A limit that a scheduling point's resources count in. A point may have several."""

    scheduling_point: Name = Field(description="The scheduling point.")
    intertie: Name = Field(description="The limit.")


class NodeBus(Schema):
    """One of the buses whose prices an aggregate node averages."""

    aggregate_node: Name = Field(description="Each needs at least one row.")
    bus: Name = Field(description="The bus.")
    weight: Size = Field(1.0, description="A node's weights are scaled to sum to 1.")


class Contingency(Schema):
    """An outage after which flows must be within their emergency ratings."""

    line: Name = Field(description="An AC line whose loss does not split the network.")


class SufficiencyResult(Schema):
    """A result that stands in place of flexramp's own test, for one quarter hour."""

    area: Name = Field(description="The area that was tested.")
    interval_start: str = Field(description="The start of the quarter hour.")
    direction: Direction = Field(description="The test.")
    passed: bool = Field(description="An area that failed buys its own ramp.")


class RampStep(Schema):
    """A stretch of output with a ramp rate of its own, for a resource that has no flat one."""

    resource: Name = Field(description="Whose rate it is.")
    mw: Size = Field(description="The output at which the step ends. The last reaches `max_mw`.")
    ramp_mw_per_min: Size = Field(description="Either way.")


class ForbiddenRange(Schema):
    """Output that a resource may only cross."""

    resource: Name = Field(description="Whose range it is.")
    from_mw: Number = Field(description="Its lower edge, which is allowed.")
    to_mw: Number = Field(description="Its upper edge, which is allowed.")


class ColderStart(Schema):
    """A start that costs more than the unit's `start_cost`."""

    resource: Name = Field(description="A committable unit.")
    hours: Size = Field(description="The time offline from which it applies.")
    cost: Size = Field(description="Dollars.")


class ReserveArea(Schema):
    """An area that lies in a reserve zone. A zone with no area and no bus is the whole system."""

    reserve_zone: Name = Field(description="The zone.")
    area: Name = Field(description="All its buses are in the zone.")


class ReserveBus(Schema):
    """A single bus that lies in a reserve zone."""

    reserve_zone: Name = Field(description="The zone.")
    bus: Name = Field(description="The bus.")
