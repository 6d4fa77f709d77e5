"""Requirements, their bounds and their shares."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from flexramp.errors import HistoryError
from flexramp.sizing.models import fit_models
from flexramp.sizing.requirements import requirements
from flexramp.sizing.settings import SizingSettings
from tests.sizing.samples import frame, synthetic

SHARES = ("demand_share", "solar_share", "wind_share")
LEVELS = np.arange(101.0)
# The error is the forecast less 50, so every fit is that line. Its percentiles are ±47.5 and ±49.
LINE = frame(101, demand_mw=LEVELS, demand=LEVELS - 50, solar_mw=0, wind_mw=0)


def size(samples, forecasts, **settings):
    settings = SizingSettings(**settings)
    return requirements(fit_models(samples, settings), forecasts, settings)


@pytest.mark.parametrize(
    ("demand_mw", "direction", "settings", "expected"),
    [
        (80, "up", {}, (30, 30, None)),
        (20, "down", {}, (30, 30, None)),
        (500, "up", {}, (49, 450, "clip")),
        (-500, "down", {}, (49, 550, "clip")),
        (80, "down", {}, (0.1, -30, "minimum")),
        (500, "up", {"maximum_mw": 40}, (40, 450, "maximum")),
        (500, "up", {"maximum_mw": 40, "limits": {"A": {"maximum_mw": 45}}}, (45, 450, "maximum")),
        (500, "up", {"minimum_mw": 60}, (60, 450, "minimum")),
    ],
)
def test_the_clip_comes_first_then_the_maximum_then_the_minimum(
    demand_mw, direction, settings, expected
):
    sized = size(LINE, frame(1, demand_mw=demand_mw), **settings)
    found = sized.filter(method="mosaic", direction=direction).select("mw", "raw_mw", "bound")
    assert found.row(0) == pytest.approx(expected)


def test_an_interval_without_a_forecast_takes_the_histogram_provisionally():
    sized = size(LINE, frame(2, demand_mw=[80, np.nan], solar_mw=0, wind_mw=0))
    up = sized.filter(direction="up")
    assert up["method"].to_list() == ["histogram", "mosaic"] * 2
    assert up["mw"].to_list() == pytest.approx([47.5, 30, 47.5, 47.5])
    assert up["provisional"].to_list() == [False, False, False, True]


def test_error_only_history_gives_the_histogram_whatever_the_forecast():
    errors = frame(101, demand=LEVELS - 50, wind=LEVELS % 7)
    sized = size(errors, frame(2, demand_mw=[900, np.nan]))
    mosaic, histogram = sized.filter(method="mosaic"), sized.filter(method="histogram")
    assert mosaic.select("mw", *SHARES).equals(histogram.select("mw", *SHARES))
    assert mosaic["provisional"].to_list() == [False, False, True, True]


def test_shares_follow_the_size_of_each_parts_quantile():
    sample = frame(101, demand_mw=LEVELS, demand=LEVELS - 50, solar_mw=0, solar=-15, wind=5)
    sized = size(sample, frame(1, demand_mw=80)).filter(method="mosaic", direction="up")
    assert sized.select("mw", *SHARES).row(0) == pytest.approx((30 + 15 - 5, 0.6, 0.3, 0.1))


def test_without_any_error_the_minimum_goes_to_demand():
    sized = size(frame(30, demand_mw=np.arange(30)), frame(1, demand_mw=7))
    assert set(sized.select("mw", "bound", *SHARES).rows()) == {(0.1, "minimum", 1, 0, 0)}


def test_a_pass_group_takes_the_footprints_limits_and_its_fit_if_it_has_none():
    own = frame(101, area="a+b", demand_mw=LEVELS, demand=(LEVELS - 50) / 2)
    samples = pl.concat([LINE.with_columns(area=pl.lit("footprint")), own])
    forecasts = pl.concat(frame(2, area=name, demand_mw=[60, 100]) for name in ("a+b", "a+c"))
    sized = size(samples, forecasts, limits={"footprint": {"maximum_mw": 20}})
    up = sized.filter(method="mosaic", direction="up")
    assert up["area"].to_list() == ["a+b", "a+b", "a+c", "a+c"]
    assert up["mw"].to_list() == pytest.approx([5, 20, 10, 20])


def test_an_area_without_a_model_is_named_and_borrows_none():
    with pytest.raises(HistoryError, match="area B, rtd, hour starting 00:00: no model"):
        size(LINE.with_columns(area=pl.lit("footprint")), frame(1, area="B"))


@pytest.mark.parametrize("seed", range(5))
def test_requirements_are_bounded_shared_in_full_and_free_of_row_order(seed):
    samples = synthetic(seed)
    forecasts = synthetic(seed + 100).with_columns(pl.col("solar_mw") * 2)
    sized = size(samples, forecasts)
    low, high = np.percentile(samples["net_high_mw"], [1, 99])
    assert sized.filter(direction="up")["mw"].is_between(0.1, high + 1e-9).all()
    assert sized.filter(direction="down")["mw"].is_between(0.1, -low + 1e-9).all()
    np.testing.assert_allclose(sized.select(SHARES).sum_horizontal(), 1)
    assert_frame_equal(size(samples.reverse(), forecasts.reverse()), sized, check_exact=True)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"clip_percentile": 95}, "below percentile"),
        ({"maximum_mw": 0.05}, "below minimum_mw"),
        ({"maximum_mw": 5, "limits": {"A": {"minimum_mw": 6}}}, "limits.A"),
        ({"limits": {"a+b": {"maximum_mw": 5}}}, "takes the limits of footprint"),
    ],
)
def test_settings_that_disagree_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        SizingSettings(**settings)
