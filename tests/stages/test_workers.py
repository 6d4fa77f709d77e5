import time
from dataclasses import replace
from datetime import date

import psutil
import pytest

from flexramp.errors import HistoryError, InputError, WorkerError
from flexramp.stages.sizing import load_history
from flexramp.stages.sizing_queue import SizingQueue
from flexramp.stages.worker_processes import local_workers
from flexramp.stages.workers import Job, work
from tests.support import make_workspace, synthetic_forecasts


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return make_workspace(tmp_path_factory.mktemp("workers"), synthetic_forecasts())


def running_workers():
    children = [each for each in psutil.Process().children() if each.status() != "zombie"]
    return [each for each in children if "flexramp.stages.worker_processes" in each.cmdline()]


def test_a_failure_or_a_death_costs_one_date_and_ctrl_c_leaves_no_process(workspace):
    job = Job(load_history(workspace, date(2021, 6, 10)).history, workspace.settings)
    not_finite = job.history.samples.with_columns(net_high_mw=float("nan"))

    def run():
        with local_workers(10, 2) as workers:
            doomed = workers.submit(job)
            while not running_workers():
                time.sleep(0.01)
            running_workers()[0].kill()
            with pytest.raises(WorkerError, match="2021-06-10: its worker process died"):
                doomed.result()
            with pytest.raises(InputError, match="not a finite number"):
                workers.submit(
                    replace(job, history=replace(job.history, samples=not_finite))
                ).result()
            theirs, ours = workers.submit(job).result().sizing, work(job).sizing
            assert theirs.requirements.equals(ours.requirements)
            assert theirs.curves.equals(ours.curves)
            for _ in range(4):
                workers.submit(job)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run()
    assert not running_workers()
    with pytest.raises(WorkerError, match=r"this run has 0\.0\.1"):
        work(replace(job, version="0.0.1"))


def test_the_queue_reads_a_bounded_way_ahead_and_keeps_a_failure_for_its_date(workspace):
    class Slow:
        count = 2

        def submit(self, job):
            return self

        def done(self):
            return False

    read = []

    def load(workspace, day, window):
        read.append(day.day)
        return load_history(workspace, date(2021, 6, 1) if day.day == 9 else day, window)

    days = [date(2021, 6, day) for day in range(8, 15)]
    queue = SizingQueue(workspace, days, Slow(), load)
    assert queue.take(days[0])[0].history.trade_date == days[0]
    assert read == [8, 9, 10]
    with pytest.raises(HistoryError):
        queue.take(days[1])
    assert queue.take(days[2])[0].history.trade_date == days[2]
    assert read == [8, 9, 10, 11, 12]
