"""Quality checks: loud about faults that were put in, and quiet about what is normal."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from flexramp.inputs.content import read_file
from flexramp.inputs.quality import check_forecasts
from flexramp.stages.ingest import ingest_file
from flexramp.workspace import Workspace

PACIFIC = "America/Los_Angeles"
TIME, DEMAND = pl.col("interval_start"), pl.col("demand_mw")
ROW = pl.int_range(pl.len())


@pytest.fixture(scope="module")
def days():
    """Three synthetic days, with a little negative solar at night and no wind."""
    step, noise = np.arange(3 * 288), np.random.default_rng(1).normal
    wave = -np.cos(step * 2 * np.pi / 288)
    return pl.DataFrame(
        {
            "area": "A",
            "market": "rtd",
            "vintage": "binding",
            "interval_start": [
                datetime(2020, 7, 1, tzinfo=UTC) + timedelta(minutes=5 * n) for n in step.tolist()
            ],
            "demand_mw": 3000 + 1000 * wave + noise(0, 5, len(step)),
            "solar_mw": np.maximum(800 * wave, -3),
            "wind_mw": 0.0,
        }
    ).with_columns(no_demand=False, no_solar=False, no_wind=False)


def found(rows):
    return [
        (f.check, f.parts, f.count, [d.day for d in f.dates]) for f in check_forecasts(rows, "UTC")
    ]


def changed(days, first, last, value):
    return days.with_columns(
        demand_mw=pl.when(ROW.is_between(first, last)).then(value).otherwise(DEMAND)
    )


def test_ordinary_days_draw_nothing(days):
    assert found(days) == []


def test_each_fault_is_found_with_its_count_and_dates(days):
    every, demand = ("demand", "solar", "wind"), ("demand",)
    assert found(days.filter(~ROW.is_between(280, 299))) == [("gap", every, 20, [1, 2])]
    assert found(changed(days, 0, 4, None)) == [("gap", demand, 5, [1])]
    assert found(changed(days, 300, 339, 2100.0)) == [("frozen", demand, 40, [2])]
    assert found(changed(days, 600, 600, 0.0)) == [("spike", demand, 1, [3])]
    assert found(changed(days, 576, 999, DEMAND / 12)) == [("unit", demand, 288, [3])]


@pytest.mark.parametrize("vintage", ["advisory", "error"])
@pytest.mark.parametrize(("shift", "checks"), [(0, []), (1, ["shift"]), (-1, ["shift"])])
def test_an_advisory_series_shifted_by_an_interval_is_found(days, vintage, shift, checks):
    truth = 3000 - 1000 * (ROW * 2 * np.pi / 288).cos()
    value = truth.shift(shift) if vintage == "advisory" else DEMAND - truth.shift(shift)
    supplied = days.with_columns(
        vintage=pl.lit(vintage), demand_mw=value, solar_mw=0.0
    ).drop_nulls()
    assert [check for check, *_ in found(pl.concat([days, supplied]))] == checks


@pytest.mark.parametrize("minutes", [0, 15, -15])
def test_caisos_forecast_is_aligned_until_it_is_shifted(real_data, minutes):
    rows = read_file(real_data / "caiso-2018/forecasts.parquet", PACIFIC).rows
    moved = TIME + pl.duration(minutes=minutes * (pl.col("market") == "fmm"))
    findings = check_forecasts(rows.with_columns(moved), PACIFIC)
    shifted = [day for each in findings if each.check == "shift" for day in each.dates]
    assert len(shifted) > 200 if minutes else not shifted
    assert sum(len(each.dates) for each in findings if each.check not in ("gap", "shift")) <= 2


def test_errors_alone_are_said_to_be_untested(days):
    errors = days.head(10).with_columns(vintage=pl.lit("error"))
    assert found(errors) == [("untested", ("demand",), 10, [1])]


def test_a_file_is_judged_against_the_store_and_only_for_its_own_rows(days, tmp_path):
    workspace = Workspace.open(tmp_path)

    def ingested(name, rows):
        rows.drop(pl.col("^no_.*$")).write_csv(tmp_path / name)
        return ingest_file(workspace, tmp_path / name)

    assert [f.check for f in ingested("a", changed(days, 99, 99, 0.0)[:576]).findings] == ["spike"]
    second = ingested("b", days[576:].with_columns(DEMAND * 1000))
    assert [(f.check, f.dates[-1]) for f in second.findings] == [("unit", date(2020, 7, 3))]
    assert second.warnings[0].startswith("b: A rtd binding demand: a level that suggests")
    third = ingested("c", days.head(1).with_columns(area=pl.lit("a")))
    assert third.warnings == ["c: a and A are stored as two areas"]
