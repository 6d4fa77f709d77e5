import json
import re
import tomllib
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import flexramp as api
from flexramp.api.window_reports import REPORTS
from flexramp.report.views import in_zone, read_report
from flexramp.stages.clearing import open_day, store_day
from tests.support import ZONE, make_market, near_midnight, size, synthetic_forecasts

ROOT = Path(__file__).parents[2]
TWO_BUSES = ROOT / "examples/two-buses.toml"
CASES = [
    *sorted((ROOT / "examples").glob("*.toml")),
    *(ROOT / f"tests/cases/{name}.toml" for name in ("combined-up-2", "nodal-short")),
]
DAY = date(2021, 6, 10)
SHORT = {"samples": {"window_days": 6, "day_types": False}}
UNITS = pl.DataFrame(
    {"name": ["slow", "quick"], "bus": "A", "max_mw": [1000, 400], "price": [20, 50]}
).with_columns(ramp_mw_per_min=pl.Series([1, 10]))


def one_area(**changes):
    areas = pl.DataFrame({"name": ["A"], "demand_mw": [[1390] * 4]})
    return {"areas": areas, "resources": UNITS, **changes}


@pytest.fixture(scope="module")
def history():
    return pl.concat([synthetic_forecasts(last=date(2021, 6, 9)), near_midnight(DAY)])


@pytest.fixture(scope="module")
def sized(history):
    return api.size(history, DAY, settings=SHORT)


@pytest.fixture(scope="module")
def daily(history, tmp_path_factory):
    """The reports of a date that was cleared in a workspace."""
    workspace = make_market(tmp_path_factory.mktemp("daily"), history)
    size(workspace, DAY)
    market = open_day(workspace, DAY)
    for run in market.runs:
        market.clear(run)
    store_day(workspace, market, "test")
    with workspace.database.read() as session:
        return {name: in_zone(read_report(session, name, DAY), ZONE) for name in REPORTS}


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_file_gives_the_numbers_of_the_command_in_the_columns_of_the_reports(
    flexramp, daily, path
):
    printed = json.loads(flexramp("clear", path, "--format", "json").out)
    cleared = api.clear(path)

    assert (cleared.cost, cleared.gap) == (printed["cost"], printed["gap"])
    for name in REPORTS:
        frame = getattr(cleared, name)
        assert frame.schema == pl.Schema({"interval": pl.Int64, **daily[name].schema})
        rows = printed.get(name, [])
        shared = [{key: row[key] for key in row if key in frame.columns} for row in rows]
        assert frame.select(*shared[0]).to_dicts() == shared if rows else frame.is_empty()


def test_frames_give_the_numbers_of_the_file():
    tables = tomllib.loads(TWO_BUSES.read_text())
    frames = {name: pl.DataFrame(rows) for name, rows in tables.items()}
    frames["resources"] = frames["resources"].with_columns(pl.concat_list("max_mw"))
    assert frames["resources"]["min_mw"].has_nulls()

    from_frames, from_file = api.clear(frames), api.clear(str(TWO_BUSES))

    assert from_frames.prices["up_price"].to_list() == [0, 0, 0, 40]  # as the file explains
    for name in REPORTS:
        assert_frame_equal(getattr(from_frames, name), getattr(from_file, name), check_exact=True)


def test_a_list_of_one_interval_stays_a_list():
    failures = pl.DataFrame({"area": "A", "direction": "up", "intervals": [[2]]})
    balances = api.clear(one_area(failures=failures)).balances
    assert balances["min_export_mw"].to_list() == [None, None, 0, None]


def test_settings_overrule_only_the_rules_that_they_give():
    case = one_area(resources=UNITS.head(1), penalties={"shortage": 700})
    for market, price in (
        ({"penalties": {"excess": 9}}, 700),
        ({"penalties": {"shortage": 800}}, 800),
    ):
        cleared = api.clear(case, start="2021-06-10T23:50", settings={"market": market})
        assert set(cleared.prices["lmp"]) == {price}
    assert [day.day for day in cleared.prices["trade_date"]] == [10, 10, 11, 11]
    assert cleared.slacks["intervals_ahead", "mw"].rows() == [(n, 390) for n in range(4)]
    assert set(cleared.slacks["interval_start"]) == {datetime.fromisoformat("2021-06-11T06:50Z")}

    stranded = api.clear(TWO_BUSES, settings={"market": {"scenarios": False}}).stranded
    assert stranded["stranded_mw"].item() >= 10  # 30 are bought, and 20 can be delivered


def test_with_sizing_a_window_is_the_one_that_a_daily_run_clears(sized, daily):
    """The first of a date, which starts free. A daily run books ramp one interval earlier."""
    start = daily["prices"]["interval_start"].min()
    # The system has no wind plant, so a daily run takes the wind off the demand.
    rows = near_midnight(DAY).with_columns(net_mw=pl.col("demand_mw") - pl.col("wind_mw"))
    binding_mw, advisory_mw = (
        rows.filter(market="rtd", vintage=vintage)["net_mw"] for vintage in ("binding", "advisory")
    )
    demand_mw = [binding_mw[0], *advisory_mw[1:6]]
    areas = pl.DataFrame({"name": ["A"], "demand_mw": [demand_mw]})

    cleared = api.clear(one_area(areas=areas), start=start, sizing=sized)

    booked = daily["procurement"].filter(interval_start=start)
    figures = ["requirement_mw", "awarded_mw", "surplus_mw", "price"]
    assert booked["price"].max() > 0
    assert_frame_equal(cleared.procurement.filter(interval=1)[figures], booked[figures])
    dispatch = ["resource", "interval_start", "energy_mw", "advisory_mw", "lmp", "reference"]
    assert_frame_equal(
        cleared.schedules.filter(interval=0)[dispatch].sort("resource"),
        daily["schedules"].filter(interval_start=start)[dispatch],
    )


def test_each_interval_is_short_on_the_curve_of_its_hour_and_method(sized):
    """With no room, none is bought, and the price is that of the curve's first megawatt."""
    prices = pl.col("hour_ending") + pl.when(method="histogram").then(100).otherwise(0)
    marked = replace(sized, curves=sized.curves.with_columns(price=prices.cast(pl.Float64)))
    case = one_area(resources=UNITS.with_columns(flexible=False, ramp_mw_per_min=None))
    for method, expected in (("mosaic", [13, 14, 14]), ("histogram", [113, 114, 114])):
        cleared = api.clear(case, start="2021-06-10T12:50", sizing=replace(marked, method=method))
        bought = cleared.procurement.filter(direction="up")
        wanted = sized.requirements.filter(market="rtd", method=method).join(
            bought, "interval_start"
        )
        assert bought["requirement_mw"].to_list() == pytest.approx(wanted["up_mw"].to_list())
        assert bought["surplus_mw"].to_list() == pytest.approx(wanted["up_mw"].to_list())
        assert cleared.cost == pytest.approx(
            (4 * (1000 * 20 + 390 * 50) + surplus_cost(cleared, expected)) / 12
        )
    chosen = api.clear(case, start="2021-06-10T12:50", sizing=sized, settings={"method": "mosaic"})
    assert chosen.warnings == ("the sizing of 3 intervals is provisional",)


def surplus_cost(cleared, prices):
    by_interval = (
        cleared.procurement.group_by("interval").agg(pl.sum("surplus_mw")).sort("interval")
    )
    return by_interval["surplus_mw"].dot(pl.Series(prices, dtype=pl.Float64))


def renamed(sized, *areas):
    """As if these areas had been sized, each with ten times the requirement of the one before."""
    mw = pl.col("up_mw", "down_mw")
    copies = [(pl.lit(area).alias("area"), 10**n) for n, area in enumerate(areas)]
    requirements = [sized.requirements.with_columns(area, mw * 0 + scale) for area, scale in copies]
    curves = [sized.curves.with_columns(area) for area, _ in copies]
    return replace(sized, requirements=pl.concat(requirements), curves=pl.concat(curves))


def test_each_pool_buys_its_own_requirement(sized):
    areas = pl.DataFrame(
        {"name": ["A", "B"], "demand_mw": [[900, 900], [0]], "failed": [[], ["up"]]}
    )
    case, start = one_area(areas=areas), "2021-06-10T00:00"

    cleared = api.clear(case, start=start, sizing=renamed(sized, "A", "B", "footprint"))

    bought = cleared.procurement["direction", "members", "requirement_mw"].rows()
    assert set(bought) == {("up", "A", 1), ("up", "B", 10), ("down", "A+B", 100)}
    with pytest.raises(api.FlexrampError, match="is A, B, but the footprint was sized for A, B, C"):
        api.clear(case, start=start, sizing=renamed(sized, "A", "B", "C", "footprint"))


def test_a_start_without_an_offset_is_in_the_zone_of_the_sizing(history):
    sized = api.size(history, "2021-06-09", settings=SHORT | {"time_zone": "America/Denver"})
    naive, exact = (
        api.clear(one_area(), start=f"2021-06-09T17:00{offset}", sizing=sized).procurement
        for offset in ("", "-06:00")
    )
    assert_frame_equal(naive, exact)
    assert naive["interval_start"].dtype.time_zone == "America/Denver"


def test_a_window_that_passes_midnight_needs_both_dates(history, sized):
    start, eve = "2021-06-09T23:50", api.size(history, "2021-06-09", settings=SHORT)
    bought = api.clear(one_area(), start=start, sizing=[eve, sized]).procurement
    assert [day.day for day in bought.filter(direction="up")["trade_date"]] == [9, 10, 10]
    with pytest.raises(api.FlexrampError, match="0 requirements for A in rtd at 2021-06-10T00:00"):
        api.clear(one_area(), start=start, sizing=eve)


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (UNITS, {}, "case: must be a path, or a mapping of names to frames, not polars.DataFrame"),
        (one_area(resources=UNITS.lazy()), {}, "case: resources: must be a Polars DataFrame, not"),
        ("none.toml", {}, "none.toml: No such file"),
        (one_area(resource=UNITS), {}, "case: resource: unknown key"),
        (
            one_area(resources=UNITS.with_columns(max_mw=pl.Series([1, None]))),
            {},
            "case: resources, row 2, max_mw: required, but missing",
        ),
        (
            one_area(resources=UNITS.with_columns(price=float("nan"))),
            {},
            "case: resources, row 1, price: nan is not a number",
        ),
        (
            one_area(resources=UNITS.with_columns(max_mw=[500, 500])),
            {},
            "case: resources, row 1, max_mw: 2 values, but the window has 4 intervals",
        ),
        (
            one_area(resources=UNITS.head(1), penalties={"shortage": float("inf")}),
            {},
            "case: no dispatch meets all of",
        ),
        (one_area(), {"settings": {"market": {"dispatch": "regulated"}}}, "case: areas: regulated"),
        (one_area(), {"start": "2021-06-10T00:02"}, "start: 2021-06-10T00:02:00-07:00 begins no"),
        (one_area(), {"start": "2021-11-07T01:30"}, "start: 2021-11-07 01:30:00 is skipped or"),
        (one_area(), {"start": DAY}, "start: datetime.date(2021, 6, 10) is not a time"),
        (one_area(), {"sizing": UNITS}, "sizing: must be one or more results of `size`"),
        (one_area(), {"sizing": ..., "start": None}, "start: required with sizing"),
        (one_area(design="combined"), {"sizing": ...}, "sizing: it serves rtd and fmm under nodal"),
        (TWO_BUSES, {"sizing": ...}, "sizing: the case has requirements or curves of its own"),
    ],
)
def test_bad_input_is_named(sized, case, options, message):
    options = {key: sized if value is ... else value for key, value in options.items()}
    with pytest.raises(api.FlexrampError, match=f"^{re.escape(message)}"):
        api.clear(case, **{"start": "2021-06-10T00:00", **options})
