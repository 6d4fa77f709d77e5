import io
import os
import re
import subprocess
import sys
import tomllib
from dataclasses import FrozenInstanceError
from datetime import date, datetime
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import flexramp as api
from flexramp.api.sizing import REPORTS
from tests.support import make_workspace, synthetic_forecasts

ROOT = Path(__file__).parents[2]
DAY = date(2021, 6, 10)
SHORT = {"samples": {"window_days": 6, "day_types": False}}
CAPACITIES = pl.DataFrame(
    {"area": "A", "date": [date(2021, 1, 1), date(2021, 6, 9)], "wind_capacity_mw": [100, 250]}
)


def test_it_gives_the_reports_of_flexramp_run(flexramp, prefect_server, tmp_path):
    shifted = synthetic_forecasts(area="B").with_columns(pl.col("demand_mw").shift(1))
    forecasts = pl.concat([synthetic_forecasts(), shifted.filter(vintage="binding")])
    workspace = make_workspace(tmp_path / "w", forecasts, "sizing.percentile = 95")
    CAPACITIES.write_csv(tmp_path / "capacities.csv")
    assert flexramp("ingest", "capacities.csv", "-w", "w").code == 0
    run = flexramp("run", "--date", DAY, "-w", "w")
    settings = tomllib.loads((workspace.root / "flexramp.toml").read_text())

    sized = api.size(forecasts, DAY, capacities=CAPACITIES, settings=settings)

    assert set(sized.requirements["area"]) == {"A", "B", "footprint"}
    for name in REPORTS:
        published = pl.read_parquet(workspace.output / name / f"{DAY}.parquet")
        assert_frame_equal(getattr(sized, name), published, check_exact=True)
        assert all(re.search(rf"\b{column}\b", api.Sizing.__doc__) for column in published.columns)
    (reference,) = (each for each in sized.warnings if "reference forecast" in each)
    assert reference in run.err
    with pytest.raises(FrozenInstanceError):
        sized.method = "histogram"


def test_capacities_of_an_area_without_forecasts_are_a_warning():
    misspelt = CAPACITIES.with_columns(area=pl.lit("Z"))
    sized = api.size(synthetic_forecasts(last=DAY), DAY, capacities=misspelt, settings=SHORT)
    assert "capacities: no forecasts are stored for Z, so those capacities scale nothing" in (
        sized.warnings
    )


def test_the_manual_runs_without_prefect_and_leaves_no_file(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    script = "\n".join(
        [
            "import sys, flexramp",
            "assert not {'polars', 'pydantic', 'numpy'} & set(sys.modules)",
            "assert set(flexramp.__all__) <= set(dir(flexramp)) and not hasattr(flexramp, 'run')",
            *blocks,
            "assert 'prefect' not in sys.modules",
            # 1.96 standard deviations, and the cost of holding coal back for gas: 50 − 20.
            "assert 17 < sized.requirements.filter(method='histogram')['up_mw'].mean() < 22",
            "assert cleared.prices['up_price'][1] == 30",
        ]
    )
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    places = dict.fromkeys(("TMPDIR", "HOME"), str(tmp_path))
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | places, capture_output=True
    )
    assert (result.returncode, result.stderr.decode()) == (0, ""), result.stderr.decode()
    assert [path.name for path in tmp_path.iterdir()] == ["examples"]


def spoilt(column, value, row=2):
    rows = synthetic_forecasts(DAY, DAY).head(5)
    cells = rows[column].cast(pl.String) if isinstance(value, str) else rows[column]
    return rows.with_columns(cells.scatter(row, value))


@pytest.mark.parametrize(
    "rows",
    [
        spoilt("demand_mw", "many"),
        spoilt("demand_mw", float("inf")),
        spoilt("area", "footprint"),
        spoilt("vintage", None),
        spoilt("interval_start", "2021-06-10T00:07:00-07:00"),
        spoilt("interval_start", "2021-06-10T00:00:00-07:00"),
        spoilt("area", "A").rename({"wind_mw": "wnd_mw"}),
        spoilt("area", "A").drop("market"),
        spoilt("area", "A").with_columns(wind_capacity_mw=1),
    ],
)
def test_a_frame_is_refused_in_the_words_of_a_file(flexramp, tmp_path, rows):
    rows.write_parquet(tmp_path / "forecasts")
    with pytest.raises(api.FlexrampError, match=r"^forecasts") as refusal:
        api.size(rows, DAY)
    assert flexramp("ingest", "forecasts").only_error == f"Error: {refusal.value}"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"forecasts": spoilt("demand_mw", "many")}, "forecasts, row 3, demand_mw: 'many' is not"),
        ({"forecasts": io.BytesIO()}, "forecasts: must be a Polars DataFrame, not _io.BytesIO"),
        ({"forecasts": pl.DataFrame()}, "forecasts: the frame has no rows"),
        ({"forecasts": CAPACITIES}, "forecasts: no column market"),
        ({"capacities": spoilt("area", "A")}, "capacities: no column solar_capacity_mw or"),
        (
            {"capacities": CAPACITIES.with_columns(wind_capacity_mw=-1)},
            "capacities, row 1, wind_capacity_mw: '-1' is negative",
        ),
        ({"day": "10 June"}, "day: '10 June' is not a date"),
        ({"day": datetime.fromisoformat("2021-06-10T03:00Z")}, "day: datetime"),
        ({"day": "2019-06-10"}, "2019-06-10: no data"),
        ({"settings": "flexramp.toml"}, "settings: must be a mapping"),
        ({"settings": {"samples": {"window": 6}}}, "settings: samples.window: unknown key"),
        ({"settings": SHORT | {"areas": ["A", "B"]}}, "2021-06-10: too little history for B"),
        (
            {"settings": {"market": {"dispatch": "regulated", "regulated": {"margin_mw": 1}}}},
            "settings: market.regulated.margin_mw: it is for each plant",
        ),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(api.FlexrampError, match=f"^{re.escape(message)}"):
        api.size(**{"forecasts": synthetic_forecasts(), "day": DAY, **changes})
