"""Unit commitment cases of the Power Grid Library, as that library's own model reads them."""

import json
from collections import Counter
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import Any, Final, Self

from pydantic import Field, ValidationError, model_validator

from flexramp.errors import InputError
from flexramp.grid.quantities import LARGEST, Number, Size
from flexramp.inputs.matpower_costs import ROUNDING
from flexramp.market.case import Case
from flexramp.schema import Schema, explain

AREA: Final = "system"

# Every limit is hard, and spinning reserve is free and shares the whole of a unit's ramp.
RULES: Final = {
    "market": "day-ahead",
    "gap": 0.01,
    "time_limit_seconds": 600,
    "reserve_minutes": LARGEST,
    "ramp_sharing": {"spin": 1},
    "penalties": dict.fromkeys(("shortage", "excess", "reserve_up", "ramp_rate"), inf),
}


class _Start(Schema):
    lag: Size
    cost: Size


class _Point(Schema):
    mw: Size
    cost: Number


class _Thermal(Schema):
    name: str = ""
    must_run: bool
    power_output_minimum: Size
    power_output_maximum: Size
    ramp_up_limit: Size
    ramp_down_limit: Size
    ramp_startup_limit: Size
    ramp_shutdown_limit: Size
    time_up_minimum: Size
    time_down_minimum: Size
    power_output_t0: Size
    unit_on_t0: bool
    time_up_t0: Size
    time_down_t0: Size
    startup: tuple[_Start, ...] = Field(min_length=1)
    piecewise_production: tuple[_Point, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_costs(self) -> Self:
        points = self.piecewise_production
        ends = (points[0].mw - self.power_output_minimum, points[-1].mw - self.power_output_maximum)
        if max(map(abs, ends)) > 1e-6 or any(b.mw <= a.mw for a, b in pairwise(points)):
            raise ValueError("piecewise_production must rise from the minimum to the maximum")
        if any(after < before - ROUNDING for before, after in pairwise(self.prices)):
            raise ValueError("piecewise_production is not convex")
        starts = sorted(self.startup, key=lambda start: start.lag)
        if any(b.lag == a.lag or b.cost < a.cost for a, b in pairwise(starts)):
            raise ValueError("startup needs a lag of its own for each cost, and no fall in cost")
        return self

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        for key in ("ramp_startup_limit", "ramp_shutdown_limit"):
            if getattr(self, key) < self.power_output_minimum:
                raise ValueError(f"{key} is below power_output_minimum")
        return self

    @property
    def prices(self) -> list[float]:
        pairs = pairwise(self.piecewise_production)
        return [(b.cost - a.cost) / (b.mw - a.mw) for a, b in pairs] or [0.0]


class _Renewable(Schema):
    name: str = ""
    power_output_minimum: tuple[Size, ...]
    power_output_maximum: tuple[Size, ...]

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        limits = zip(self.power_output_minimum, self.power_output_maximum, strict=False)
        for period, (low_mw, high_mw) in enumerate(limits, 1):
            if low_mw > high_mw:
                raise ValueError(f"power_output_minimum is above the maximum in period {period}")
        return self


class _File(Schema):
    time_periods: int = Field(ge=1)
    demand: tuple[Size, ...]
    reserves: tuple[Size, ...]
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable]

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        series = {"demand": self.demand, "reserves": self.reserves}
        for name, plant in self.renewable_generators.items():
            for key in ("power_output_minimum", "power_output_maximum"):
                series[f"renewable_generators.{name}.{key}"] = getattr(plant, key)
        for place, values in series.items():
            if len(values) != self.time_periods:
                raise ValueError(f"{place} has {len(values)} values, not {self.time_periods}")
        return self


def read_pglib_uc(path: Path) -> Case:
    try:
        file = _File.model_validate(json.loads(path.read_bytes(), object_pairs_hook=_table))
        resources = [_unit(name, unit) for name, unit in file.thermal_generators.items()] + [
            {
                "name": name,
                "bus": AREA,
                "min_mw": plant.power_output_minimum,
                "max_mw": plant.power_output_maximum,
                "price": 0,
                "flexible": False,
            }
            for name, plant in file.renewable_generators.items()
        ]
        tables = {
            "areas": [{"name": AREA, "demand_mw": file.demand}],
            "reserve_zones": [{"name": AREA, "spin_mw": file.reserves}],
            "resources": resources,
        }
        return Case.model_validate({**RULES, **tables})
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from error


def _table(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """The JSON reader would keep only the last of two units of one name."""
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise ValueError(f"the key {key!r:.60} comes twice")
    return dict(pairs)


def _unit(name: str, unit: _Thermal) -> dict[str, Any]:
    low_mw, high_mw = unit.power_output_minimum, unit.power_output_maximum
    first, *points = unit.piecewise_production
    prices = [max(unit.prices[: n + 1]) for n in range(len(unit.prices))]
    warmest, *colder = sorted(unit.startup, key=lambda start: start.lag)
    return {
        "name": name,
        "bus": AREA,
        "min_mw": low_mw,
        "max_mw": high_mw,
        "steps": list(zip([*(p.mw for p in points[:-1]), high_mw], prices, strict=True)),
        "no_load_cost": first.cost - prices[0] * first.mw,
        "ramp_mw_per_min": unit.ramp_up_limit / 60,
        "ramp_down_mw_per_min": unit.ramp_down_limit / 60,
        "flexible": False,
        "committable": True,
        "must_run": unit.must_run,
        "start_cost": warmest.cost,
        "colder_starts": [(start.lag, start.cost) for start in colder] or None,
        "min_up_hours": unit.time_up_minimum,
        "min_down_hours": unit.time_down_minimum,
        # Its ramp limits hold for the output above the minimum in a start or a stop too.
        "start_mw": min(unit.ramp_startup_limit, low_mw + unit.ramp_up_limit),
        "stop_mw": min(unit.ramp_shutdown_limit, low_mw + unit.ramp_down_limit),
        "spin_mw": high_mw - low_mw,
        "spin_price": 0,
        "initial_mw": unit.power_output_t0 * unit.unit_on_t0,
        "initial_on": unit.unit_on_t0,
        "initial_hours": unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0,
    }
