"""The `[settlement]` table of the settings."""

from pydantic import Field

from flexramp.schema import Schema


class SettlementSettings(Schema):
    """What `bid-based` charges beside its awards. The other designs have no fees."""

    bid_segment_fee: float = Field(0, ge=0, le=1e6, description="Dollars a ramp bid, each hour.")
    market_services_fee: float = Field(0, ge=0, le=1e6, description="$/MWh of ramp awarded.")
    operator: str = Field("operator", min_length=1, description="The participant paid the fees.")
