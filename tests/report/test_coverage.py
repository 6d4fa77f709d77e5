from datetime import date

import numpy as np
import polars as pl
import pytest

from flexramp.clock import DAY
from flexramp.report.attention import Item
from flexramp.report.coverage import trailing_coverage
from flexramp.stages.attention import summarise
from tests.support import ZONE, make_workspace, size, synthetic_forecasts, table

DATE = date(2021, 6, 10)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """The date's first six hours lack their binding values, so `calibrated` is provisional once."""
    local = pl.col("interval_start").dt.convert_time_zone(ZONE).dt
    gap = (local.date() == DATE) & (local.hour() < 6) & (pl.col("vintage") == "binding")
    folder = tmp_path_factory.mktemp("coverage")
    workspace = make_workspace(folder, synthetic_forecasts().filter(~gap))
    size(workspace, DATE)
    return workspace


def test_a_dates_coverage_leaves_out_provisional_requirements(workspace):
    rows = table(workspace, "requirements").join(
        table(workspace, "errors"), ["market", "interval_start"]
    )
    assert rows["provisional"].any()
    expected = (
        rows.filter(provisional=False)
        .group_by("market", "method")
        .agg(pl.len(), (-pl.col("net_low_mw") <= pl.col("down_mw")).mean())
    )
    found = table(workspace, "coverage").filter(direction="down")
    assert set(found.select("market", "method", "intervals", "coverage").rows()) == set(
        expected.rows()
    )


def test_it_trails_30_dates_and_warns_only_beyond_chance(workspace):
    covered = {  # of 200 a date, from the latest back; each but `kept` averages 94.2%
        "kept": [195] * 30 + [0],
        "steadily short": [188, 189, 188] * 10,
        "one bad date": [0] + [195] * 29,
    }
    rows = [
        (DATE - 2 * n * DAY, area, "rtd", "mosaic", "up", 200, number, 97.5, False)
        for area, numbers in covered.items()
        for n, number in enumerate(numbers)
    ]
    with workspace.database.write() as session:
        session.execute("DELETE FROM coverage")
        session.offer("given", pl.DataFrame(rows, orient="row"))
        session.execute("INSERT INTO coverage FROM given")
        session.execute(
            "INSERT INTO coverage "
            "SELECT * REPLACE ('down' AS direction, 200 AS covered) FROM coverage"
        )
        coverage = trailing_coverage(session, DATE)

    assert coverage.title == f"Coverage from {DATE - 58 * DAY} to {DATE}"
    assert coverage.lines == ("mosaic rtd covered 95.3% upward and 100.0% downward",)
    (warning,) = coverage.warnings
    assert warning.endswith("promise of 97.5% by more than chance: steadily short up 94.2%")
    assert (
        Item("Low coverage", f"{coverage.title}: {warning}") in summarise(workspace, DATE).attention
    )
    (found,) = table(workspace, "coverage").filter(area="one bad date", direction="up")[
        "standard_error"
    ]
    assert found == pytest.approx(np.std(covered["one bad date"], ddof=1) / 200 / np.sqrt(30))
