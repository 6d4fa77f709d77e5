"""A date of 25 hours in two areas, one of which is named to break out of a page."""

import re
from datetime import date

import numpy as np
import polars as pl
import pytest
from sklearn.metrics import mean_pinball_loss

from flexramp.clock import DAY, day_intervals
from flexramp.report.compare import Comparison
from flexramp.report.measures import SCHEMA
from flexramp.report.page import fits
from flexramp.report.page.backtest import backtest_page
from flexramp.report.page.compare import comparison_page
from flexramp.report.page.document import write_page
from flexramp.report.page.prices import MOST_ROWS, prices_part
from flexramp.report.page.time_axis import TimeAxis
from flexramp.stages.pages import write_day_page
from flexramp.stages.publishing import page_path, publish
from flexramp.store import results
from tests.report.page.support import choose, chromium, datasets, figure, opened
from tests.stages.test_backtest import backtest
from tests.stages.test_clearing import run
from tests.support import (
    ZONE,
    copy_workspace,
    make_market,
    size,
    store,
    synthetic_forecasts,
    table,
)

DATE = date(2021, 11, 7)
NAME = "</script><img src=x onerror=alert(1)>'{{7*7}}"
UNIT = "<b>bold</b>"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    plain = synthetic_forecasts(DATE - 7 * DAY, DATE)
    other = plain.with_columns(pl.col("demand_mw") / 2, area=pl.lit(NAME))
    workspace = make_market(folder, pl.concat([plain, other]))
    (folder / "system" / "areas.csv").write_text(f"name\nA\n{NAME}\n")
    (folder / "system" / "resources.csv").write_text(
        f"name,bus,max_mw,price,ramp_mw_per_min\nsmall,A,500,20,50\n{UNIT},{NAME},900,35,50\n"
    )
    size(workspace, DATE)
    run(workspace, DATE, slice(3))
    write_day_page(workspace, DATE)
    return workspace


@pytest.fixture(scope="module")
def page(workspace):
    return page_path(workspace, DATE)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def test_in_a_browser_the_area_changes_and_names_stay_text(browser, workspace, page):
    sized = table(workspace, "requirements").filter(method="mosaic", market="rtd")
    sized = sized.join(table(workspace, "errors"), ["area", "market", "interval_start"])
    with opened(browser, page) as tab:
        assert tab.locator("main > :first-child").inner_text().startswith("Needs attention")
        assert tab.locator("figure svg").count() == tab.locator("figure").count() == 14
        requirements = figure(tab, "Requirements over realised errors")
        drawings = set()
        for area in ("footprint", NAME):
            choose(tab, "area", area)
            missed = sized.filter(pl.col("net_high_mw") > pl.col("up_mw"), area=area).height
            assert (
                f"Of 300 intervals with a known error, {missed} went" in requirements.inner_text()
            )
            drawings.add(requirements.locator(".mark-line path").first.get_attribute("d"))
        assert len(drawings) == 2

        # The first three hours on the clock take four, of the date's 25.
        assert f"Local time ({ZONE})" in requirements.text_content()
        ticks = requirements.locator(".role-axis-label").first.locator("text")
        assert ticks.all_text_contents() == [f"{hour:02}:00" for hour in range(0, 25, 3)]
        x = [
            float(re.findall(r"[\d.]+", each.get_attribute("transform"))[0]) for each in ticks.all()
        ]
        assert x[1] / x[-1] == pytest.approx(4 / 25, abs=0.003)

        figure(tab, "The largest awards").locator(".mark-rect path").first.hover()
        assert UNIT in tab.locator("#vg-tooltip-element").inner_text()
        assert NAME in tab.locator("select[name=area]").inner_text()
        assert tab.get_by_role("cell", name=NAME).count() == 3
        assert tab.locator("img, td b").count() == 0
        policy = tab.locator("meta[http-equiv]").get_attribute("content")
        assert policy.startswith("default-src 'none'; script-src 'sha256-")

        choose(tab, "market", "fmm")
        assert "were not cleared" in figure(tab, "Dispatch").inner_text()


def test_a_backtest_and_a_comparison_open_on_a_phone(browser, workspace, tmp_path):
    scored = backtest(workspace, DATE, DATE)
    write_page(backtest_page(scored), tmp_path / "backtest.html")
    with opened(browser, tmp_path / "backtest.html", width=390) as tab:
        choose(tab, "area", NAME)
        assert tab.locator("figure svg").count() == 6

    figures = {name: [1, 1] for name in SCHEMA} | {"production_cost_usd": [1000.0, 1250.0]}
    rows = pl.DataFrame({"variant": ["nodal", UNIT], **figures})
    days = pl.concat(rows.with_columns(trade_date=day) for day in (DATE - DAY, DATE))
    summary = rows.with_columns(failure=pl.lit(None, pl.String))
    compared = Comparison(DATE - DAY, DATE, summary, days, (f"{DATE}: gap: no forecast",), tmp_path)
    write_page(comparison_page(compared), tmp_path / "compare.html")
    with opened(browser, tmp_path / "compare.html", width=390) as tab:
        topics = ["Gap", "Shortage", "Constraint", "Constraint", "Timed out"]
        assert tab.locator("dt").all_text_contents() == topics
        difference = figure(tab, "Difference from the first variant")
        assert "Production cost, $" in difference.text_content()
        assert difference.locator("path[aria-label*='Value: 250.00']").count() == 1
        choose(tab, "measure", "co2_t")
        assert "CO₂, t" in difference.text_content()


@pytest.mark.parametrize(
    ("title", "term", "market"),
    [("Net error, on the three combined", "mosaic", "fmm"), ("Wind", "wind", "rtd")],
)
def test_the_drawn_points_are_the_sample_that_was_fitted(workspace, page, title, term, market):
    """Only then does the drawn curve have, over them, the loss that its fit stored."""
    data = datasets(page, title)
    stored = table(workspace, "coefficients").filter(area="A", market=market, term=term)
    chosen = {"area": "A", "market": market, "hour_ending": "25"}
    for fit in stored.filter(hour_ending=25).iter_rows(named=True):
        way = fit["direction"]
        points = data["points"].filter(pl.col("direction").is_in([way, "both"]), **chosen)
        curve = data["fits"].filter(direction=way, **chosen).select("a", "b", "c").row(0)
        fitted = np.polyval([float(each) for each in curve], points["x"].to_numpy())
        assert points.height == fit["observations"]
        loss = mean_pinball_loss(points["y"], fitted, alpha=fit["quantile"])
        assert loss == pytest.approx(fit["loss"], rel=0.03)  # The points are rounded.


def test_dispatch_prices_and_cost_are_each_areas_own(workspace, page):
    stored = table(workspace, "schedules")
    for area, units in (("A", ["small"]), (NAME, [UNIT]), ("footprint", ["small", UNIT])):
        own = stored.filter(pl.col("resource").is_in(units))
        output = datasets(page, "Dispatch")["rows"].filter(area=area)
        assert output["mw"].sum() == pytest.approx(own["energy_mw"].sum(), abs=0.02)
        cost = datasets(page, "Production cost of the schedules")["rows"].filter(area=area)
        assert cost["energy_cost"].item() == pytest.approx(own["energy_cost"].sum(), abs=0.01)
    prices = datasets(page, "By time")["rows"].filter(product="lmp", minute=0)
    assert dict(prices.select("area", "mean").rows()) == {"A": 1000, NAME: 35, "footprint": 517.5}


def test_two_thousand_buses_become_groups_of_like_price_and_keep_their_extremes():
    starts = day_intervals(DATE, ZONE, 5).select("interval_start").head(2)
    buses = pl.DataFrame({"lmp": np.random.default_rng(0).permutation(2000).astype(float)})
    prices = buses.join(starts, how="cross").with_columns(
        bus=pl.format("b{}", pl.col("lmp").cast(int)),
        **{"area": pl.lit("footprint"), "market": pl.lit("rtd"), "up_price": 0.0},
        down_price=pl.lit(None, pl.Float64),
    )
    by_time, by_place = prices_part(prices, TimeAxis(DATE, ZONE)).figures

    span = by_time.data["rows"].filter(product="lmp").select("lowest", "highest").unique()
    assert span.rows() == [(0, 1999)]
    cells = by_place.data["rows"].filter(product="lmp", minute=0).sort("row")
    assert cells["price"].to_list() == [1987 - 25 * row for row in range(MOST_ROWS)]
    assert by_place.data["places"].filter(product="lmp", row=0)["place"].item() == "b1999 +24"


def test_large_samples_are_thinned_and_the_page_says_so(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(fits, "MOST_OBSERVATIONS", 3 * 2 * 24 * 30)
    write_day_page(workspace, DATE, tmp_path / "page.html")
    points = datasets(tmp_path / "page.html", "Wind")["points"].filter(area="A", market="rtd")
    assert set(points.group_by("hour_ending").len()["len"]) == {30}
    assert "At most 30 observations" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_spring_has_23_hours_and_autumn_tells_its_two_apart():
    spring = TimeAxis(date(2021, 3, 14), ZONE)
    assert (len(spring.clock), spring.clock[23:25]) == (23 * 12 + 1, ["01:55", "03:00"])
    assert list(TimeAxis(DATE, ZONE).hours().values())[1:3] == ["01:00 PDT HE2", "01:00 PST HE25"]


def test_the_command_says_what_is_outdated_and_draws_no_wrong_sample(flexramp, workspace, tmp_path):
    workspace = copy_workspace(workspace, tmp_path / "flexramp-workspace")
    store(workspace, synthetic_forecasts(DATE - 3 * DAY, DATE - 3 * DAY).with_columns(wind_mw=1.0))

    assert flexramp("report", "-o", "day.html").code == 0

    assert "<dt>Outdated</dt>" in (tmp_path / "day.html").read_text(encoding="utf-8")
    wind = datasets(tmp_path / "day.html", "Wind")
    assert wind["points"].is_empty()
    assert not wind["fits"].is_empty()
    publish(workspace, DATE)
    assert not page_path(workspace, DATE).exists()


def test_the_command_refuses_what_it_cannot_do_and_shows_a_failure(flexramp, ingested, tmp_path):
    workspace = copy_workspace(ingested, tmp_path / "flexramp-workspace")
    assert "no date has been run" in flexramp("report").only_error
    with workspace.database.write() as session:
        results.record_failure(session, DATE, "sizing", "test", "too little history")

    assert "2021-06-09: has not been run" in flexramp("report", "--date", "2021-06-09").only_error
    assert "must end in .html" in flexramp("report", "-o", "flexramp.toml").only_error
    assert "cannot be written" in flexramp("report", "-o", "no/day.html").only_error
    assert str(page_path(workspace, DATE)) in flexramp("report").err
    assert "Sizing failed: too little history" in page_path(workspace, DATE).read_text("utf-8")
