"""The `[sizing]` table of the settings."""

from pydantic import Field

from flexramp.schema import Schema


class Limits(Schema):
    """Bounds on one area's requirement, in both directions."""

    minimum_mw: float | None = Field(None, gt=0, description="Replaces `sizing.minimum_mw`.")
    maximum_mw: float | None = Field(None, gt=0, description="Replaces `sizing.maximum_mw`.")


class SizingSettings(Schema):
    """How samples become requirements and demand curves."""

    percentile: float = Field(97.5, gt=50, lt=100, description="Upward; downward mirrors it.")
    clip_percentile: float = Field(99, gt=50, le=100, description="Bounds every requirement.")
    minimum_mw: float = Field(0.1, gt=0, description="The smallest requirement.")
    maximum_mw: float | None = Field(None, gt=0, description="The largest requirement.")
    limits: dict[str, Limits] = Field({}, description="By area; groups use `footprint`'s.")
    min_observations: int = Field(20, ge=3, description="A smaller sample is widened.")
    curve_steps: int = Field(10, ge=1, le=100, description="Bins from zero to the percentile.")
    up_price_limit: float = Field(1000, gt=0, description="Cost of unmet upward error, $/MWh.")
    down_price_limit: float = Field(155, gt=0, description="Cost of unmet downward error, $/MWh.")
    up_price_cap: float = Field(247, gt=0, description="Highest upward curve price, $/MWh.")
    down_price_cap: float = Field(155, gt=0, description="Highest downward curve price, $/MWh.")
    diagnostics: bool = Field(False, description="Also store standard errors and pseudo-R².")
