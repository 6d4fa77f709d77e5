"""Small synthetic workspaces, and ways to look into them."""

import io
import shutil
from dataclasses import dataclass
from datetime import date, time
from functools import cache

import numpy as np
import polars as pl

from flexramp.clock import dates_between, day_intervals
from flexramp.report.catalogue import reports
from flexramp.report.export import Selection, export_csv
from flexramp.stages import sizing
from flexramp.stages.day_sizing import size_day
from flexramp.stages.ingest import ingest_file
from flexramp.workspace import Workspace

ZONE = "America/Los_Angeles"
FIRST, LAST = date(2021, 6, 1), date(2021, 6, 14)
SHORT_WINDOW = "[samples]\nwindow_days = 6\nday_types = false\n"


def synthetic_forecasts(first=FIRST, last=LAST, area="A"):
    """Binding and advisory demand and wind. A date's values are the same in any range."""
    days = [_synthetic_day(day) for day in dates_between(first, last)]
    return pl.concat(days).select(pl.lit(area).alias("area"), pl.all())


@cache
def _synthetic_day(day):
    frames, random = [], np.random.default_rng(day.toordinal())
    for market, vintage, minutes in (
        ("rtd", "binding", 5),
        ("rtd", "advisory", 5),
        ("fmm", "advisory", 15),
    ):
        starts = day_intervals(day, ZONE, minutes)["interval_start"]
        wave = np.sin(np.linspace(0, 2 * np.pi, len(starts), endpoint=False))
        columns = {
            "interval_start": starts,
            "market": market,
            "vintage": vintage,
            "demand_mw": (1000 + 200 * wave + random.normal(0, 10, len(starts))).round(2),
            "wind_mw": (100 + random.normal(0, 5, len(starts))).round(2),
        }
        frames.append(pl.DataFrame(columns))
    return pl.concat(frames)


def make_workspace(folder, rows=None, settings=""):
    """A workspace with a short sample window, and `rows` stored if there are any."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "flexramp.toml").write_text(f"{settings}\n{SHORT_WINDOW}", encoding="utf-8")
    workspace = Workspace.open(folder)
    if rows is not None:
        store(workspace, rows)
    return workspace


def copy_workspace(workspace, folder):
    """For a test to change, when its module builds a workspace once."""
    return Workspace.open(shutil.copytree(workspace.root, folder, dirs_exist_ok=True))


def make_market(folder, rows=None, market="rtd_only = true", settings=""):
    """A workspace whose system is area A with a slow cheap unit and a quick dear one."""
    workspace = make_workspace(folder, rows, f'system = "system"\n{settings}\n[market]\n{market}')
    system = folder / "system"
    system.mkdir(exist_ok=True)
    (system / "areas.csv").write_text("name\nA\n")
    (system / "resources.csv").write_text(
        "name,bus,max_mw,price,ramp_mw_per_min\nslow,A,1000,20,1\nquick,A,400,50,10\n"
    )
    return workspace


def near_midnight(day):
    """A date's first and last half hours alone, which clear quickly."""
    clock = pl.col("interval_start").dt.convert_time_zone(ZONE).dt.time()
    return synthetic_forecasts(day, day).filter(~clock.is_between(time(0, 30), time(23, 25)))


def store(workspace, rows):
    path = workspace.root / "forecasts.parquet"
    rows.write_parquet(path)
    return ingest_file(workspace, path)


def size(workspace, day, run_id="test"):
    """Size a date without Prefect."""
    inputs = sizing.load_history(workspace, day)
    sizing.store_sizing(workspace, inputs, size_day(inputs.history, workspace.settings), run_id)


def exported(workspace, report, first=None, last=None):
    """A report as the CSV text that a user gets."""
    stream = io.BytesIO()
    export_csv(workspace, Selection(report, first, last), stream)
    return stream.getvalue().decode()


def table(workspace, report, first=None, last=None):
    text = exported(workspace, report, first, last)
    return pl.read_csv(text.encode(), infer_schema_length=None)


def stored_reports(workspace):
    """The names of the reports that have rows."""
    return {name for name in reports() if exported(workspace, name).count("\n") > 1}


def snapshot(workspace):
    """The bytes and the time of the database and of every published file."""
    paths = [workspace.database.path, *workspace.output.rglob("*.parquet")]
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in paths}


@dataclass(frozen=True)
class Outcome:
    """What a command left on the terminal."""

    code: int
    out: str
    err: str

    @property
    def only_error(self):
        """The message of a failure that printed nothing else."""
        assert (self.code, self.out) == (1, ""), self
        (line,) = self.err.splitlines()
        assert line.startswith("Error: ")
        return line
