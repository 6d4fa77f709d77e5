"""CAISO's 2018 history and E3's 2017 errors, through the commands."""

import polars as pl
import pytest

pytestmark = pytest.mark.usefixtures("prefect_server")


def sized(flexramp, path, day):
    assert flexramp("ingest", path).code == 0
    outcome = flexramp("run", "--date", day)
    assert outcome.code == 0, outcome.err
    requirements, curves = (
        pl.read_csv(flexramp("export", report).out.encode(), infer_schema_length=None)
        for report in ("requirements", "curves")
    )
    return requirements, curves, outcome.err


def check_day(requirements, curves, intervals):
    hours = intervals["fmm"] // 4
    assert set(requirements.group_by("market", "method").len().iter_rows()) == {
        (market, method, number)
        for market, number in intervals.items()
        for method in ("histogram", "mosaic", "calibrated")
    }
    for column in ("up_mw", "down_mw"):
        assert requirements[column].null_count() == 0
        assert requirements[column].is_between(0.1, 10_000).all()
    shapes = curves.group_by("market", "hour_ending", "method", "direction").agg(
        sound=((pl.col("mw").diff() > 0) & (pl.col("price").diff() <= 0)).all()
    )
    assert shapes.height == len(intervals) * hours * 6
    assert shapes["sound"].all()


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2018-07-18", 24),
        ("2018-07-04", 24),
        ("2018-11-04", 25),
        ("2018-09-23", 24),
        ("2018-09-29", 24),
    ],
    ids=["ordinary", "holiday", "clock change", "after a gap", "gap in the sample"],
)
def test_a_day_gets_requirements_and_curves(flexramp, real_data, day, hours):
    path = real_data / "caiso-2018" / "forecasts.parquet"
    requirements, curves, messages = sized(flexramp, path, day)

    check_day(requirements, curves, {"rtd": 12 * hours, "fmm": 4 * hours})
    assert set(requirements.select("market", "reference").iter_rows()) == {
        ("rtd", True),
        ("fmm", False),
    }
    assert "yardstick and not the operator's: rtd of CISO" in messages
    if day == "2018-09-29":  # The history lacks Saturday the 22nd.
        assert "gaps leave" in messages
    if day == "2018-07-04":  # Its sample is the nine weekend days from 3 June to 2 July.
        samples = pl.read_csv(flexramp("export", "percentiles").out.encode())
        assert samples.filter(market="rtd")["observations"].max() == 9 * 12


def test_errors_alone_give_the_histogram_by_the_mosaic(flexramp, real_data):
    path = real_data / "caiso-2018" / "errors-2017.parquet"
    requirements, curves, _ = sized(flexramp, path, "2017-07-19")

    check_day(requirements, curves, {"fmm": 96})
    by_method = requirements.pivot("method", index="interval_start", values="up_mw")
    assert by_method["mosaic"].to_list() == pytest.approx(by_method["histogram"].to_list())
