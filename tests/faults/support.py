"""Starting processes of our own, and comparing what they leave."""

import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from flexramp.report.catalogue import reports
from flexramp.report.views import read_report
from tests.faults.pipeline import DAY, STEPS
from tests.support import FIRST, Outcome, make_market, near_midnight, synthetic_forecasts

REPOSITORY = Path(__file__).parents[2]
FLEXRAMP = [sys.executable, "-c", "from flexramp.cli.main import main; main()"]
TIMES = "^.*ed_at$"


def with_full_inbox(folder):
    """A market whose history, and a correction of it, wait in the inbox."""
    workspace = make_market(folder)
    history = pl.concat([synthetic_forecasts(FIRST, DAY.replace(day=8)), near_midnight(DAY)])
    correction = near_midnight(DAY).with_columns(pl.col("demand_mw") + 5)
    for age, rows in enumerate([history, correction]):
        rows.write_parquet(path := workspace.inbox / f"{age}.parquet")
        os.utime(path, (age, age))
    return workspace


def pipeline(workspace, steps=STEPS, *pause):
    return [sys.executable, "-m", "tests.faults.pipeline", workspace.root, steps, *map(str, pause)]


@contextmanager
def started(command, first_words):
    """A process that has printed these words. It is killed when the block ends."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=REPOSITORY, text=True, **pipes) as process:
        try:
            assert process.stdout.readline().startswith(first_words)
            yield process
        finally:
            process.kill()


def on_full_disk(command, room_bytes):
    """Run a command that cannot make any file longer than this."""
    done = subprocess.run(
        command,
        cwd=REPOSITORY,
        capture_output=True,
        text=True,
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes)),
    )
    return Outcome(done.returncode, done.stdout, done.stderr)


def results(workspace):
    """The date's rows, stored and published, without the times at which they were made."""
    with workspace.database.read() as session:
        tables = {name: read_report(session, name, DAY) for name in reports()}
        tables["all"] = session.select("FROM reports.history")
    for path in workspace.output.glob("*/*.parquet"):
        tables[f"output/{path.parent.name}"] = pl.read_parquet(path)
    return {name: rows.select(pl.exclude(TIMES)).write_csv() for name, rows in tables.items()}


def drafts(workspace):
    return list(workspace.root.rglob("*.draft*"))
