"""Interties, and the places with prices that are not buses."""

from pydantic import Field

from flexramp.grid.quantities import Limit, Name, Size
from flexramp.schema import Schema


class Intertie(Schema):
    """A limit on what is scheduled and held at some scheduling points."""

    name: Name = Field(description="Unique among interties.")
    import_mw: Limit | None = Field(
        None, description="On net energy, upward reserves and upward ramp. By default, none."
    )
    export_mw: Limit | None = Field(None, description="The mirror, as positive megawatts.")


class SchedulingPoint(Schema):
    """Where resources outside the footprint are delivered to it."""

    name: Name = Field(description="Unique among scheduling points and aggregate nodes.")
    bus: Name = Field(description="Its resources inject here.")
    interties: tuple[Name, ...] = Field((), description="The limits that its resources count in.")


class AggregateNode(Schema):
    """A hub or a load zone, priced at the weighted mean of its buses."""

    name: Name = Field(description="Unique among scheduling points and aggregate nodes.")
    buses: dict[str, Size] = Field(
        min_length=1, description="Each bus's weight, by name. They are scaled to sum to 1."
    )
