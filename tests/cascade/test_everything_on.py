"""The example with every feature on, through the daily flow. Each window passes its audit."""

import runpy
import shutil
from pathlib import Path

import polars as pl
import pytest

from flexramp.inputs import rts_gmlc
from flexramp.inputs.systems import read_system
from flexramp.workspace import Workspace
from tests.support import table

EXAMPLE = Path(__file__).parents[2] / "examples" / "everything-on"

pytestmark = pytest.mark.slow


@pytest.fixture
def root(tmp_path):
    root = shutil.copytree(EXAMPLE, tmp_path / "workspace")
    runpy.run_path(str(root / "make_inputs.py"))["write_inputs"](root)
    return root


def test_the_folder_holds_rts_gmlc_whole(root):
    written, source = read_system("system", root, "UTC"), rts_gmlc.read_system()
    for name in ("buses", "lines", "dc_lines", "reserve_zones"):
        assert getattr(written.system, name) == getattr(source.system, name)
    differs = {"ghg_price", "supplier", "default_price", "steps"}
    for unit, own in zip(written.system.resources, source.system.resources, strict=False):
        assert unit.model_dump(exclude=differs) == own.model_dump(exclude=differs)
        markup = 1.5 if "supplier 3" in (unit.supplier or "") else 1
        assert list(unit.steps or ()) == [(mw, markup * price) for mw, price in own.steps or ()]
    assert set(source.series) < set(written.series)


def test_a_day_clears_with_every_feature_at_work(root, flexramp, prefect_server):
    assert flexramp("-w", root, "ingest", root / "forecasts.parquet").code == 0
    assert flexramp("-w", root, "run", "--date", "2020-07-15").code == 0
    workspace = Workspace.open(root)
    balances, schedules, prices, nodes = (
        table(workspace, name).filter(market="rtd")
        for name in ("balances", "schedules", "prices", "nodes")
    )
    assert (balances["contingency"].sum(), balances["carried"].sum()) == (12, 2 * 11)
    area = pl.col("resource").str.head(1).replace({"i": "1", "e": "1"}).cast(int).alias("area")
    supply = schedules.group_by("interval_start", area).agg(pl.col("energy_mw").sum())
    uses = pl.sum_horizontal("demand_mw", "losses_mw", "excess_mw", "net_export_mw")
    left = balances.join(supply, ["interval_start", "area"]).select(
        pl.col("energy_mw") + pl.col("shortage_mw") - uses
    )
    assert left.to_series().to_list() == pytest.approx([0] * 3 * 288, abs=0.01)
    parts = prices.select(pl.sum_horizontal("^lmp_.*$")).to_series()
    assert (parts - prices["lmp"]).abs().max() < 0.01
    assert balances["losses_mw"].mean() > 10
    assert prices["lmp_ghg"].min() < -1
    assert nodes["lmp_intertie"].min() < -1
    assert schedules["mitigated_price"].is_not_null().any()
