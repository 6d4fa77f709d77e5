"""The `[sizing]` table of the settings."""

from typing import Self

from pydantic import Field, model_validator

from flexramp.schema import Schema

# As in flexramp.terms, which would import Polars into every command that reads the settings.
_FOOTPRINT = "footprint"
_PASS_GROUP = "pass-group"


class Limits(Schema):
    """Bounds on one area's requirement, in both directions."""

    minimum_mw: float | None = Field(None, gt=0, description="Replaces `sizing.minimum_mw`.")
    maximum_mw: float | None = Field(None, gt=0, description="Replaces `sizing.maximum_mw`.")


_NO_LIMITS = Limits.model_validate({})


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

    def minimum_for(self, area: str) -> float:
        """The smallest requirement of an area or group, MW."""
        return self._limits_for(area).minimum_mw or self.minimum_mw

    def maximum_for(self, area: str) -> float:
        """The largest requirement of an area or group, MW; infinite where none is set."""
        return self._limits_for(area).maximum_mw or self.maximum_mw or float("inf")

    def _limits_for(self, area: str) -> Limits:
        return self.limits.get(_FOOTPRINT if is_pass_group(area) else area, _NO_LIMITS)

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        if self.clip_percentile < self.percentile:
            raise ValueError(
                f"clip_percentile ({self.clip_percentile:g}) is below "
                f"percentile ({self.percentile:g})"
            )
        if self.maximum_mw is not None and self.maximum_mw < self.minimum_mw:
            raise ValueError(
                f"maximum_mw ({self.maximum_mw:g}) is below minimum_mw ({self.minimum_mw:g})"
            )
        for area in self.limits:
            if is_pass_group(area):
                raise ValueError(f"limits.{area}: a pass group takes the limits of {_FOOTPRINT}")
            if self.maximum_for(area) < self.minimum_for(area):
                raise ValueError(
                    f"limits.{area}: maximum_mw ({self.maximum_for(area):g}) is below "
                    f"minimum_mw ({self.minimum_for(area):g})"
                )
        return self


def is_pass_group(area: str) -> bool:
    """Whether a name is a pass group's: its members joined by `+`, or `pass-group`."""
    return "+" in area or area == _PASS_GROUP
