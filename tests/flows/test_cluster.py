import threading
import time
from datetime import date

import psutil
import pytest

from tests.flows.support import run_log
from tests.support import exported, make_workspace, size, synthetic_forecasts

distributed = pytest.importorskip("distributed")


@pytest.mark.slow
def test_a_cluster_gives_the_serial_numbers_though_a_worker_is_killed(
    flexramp, tmp_path, prefect_server
):
    workspace = make_workspace(tmp_path / "flexramp-workspace", synthetic_forecasts())
    killed, finished = [], threading.Event()

    def kill_a_busy_worker():
        while not (killed or finished.is_set()):
            busy = [each for each in list(cluster.scheduler.workers.values()) if each.processing]
            if busy:
                psutil.Process(cluster.workers[busy[0].name].pid).kill()
                killed.append(busy[0].name)
            time.sleep(0.01)

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options, dashboard_address="127.0.0.1:0") as cluster:
        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            address = cluster.scheduler_address
            outcome = flexramp("backfill", "2021-06-09", "2021-06-11", "--dask", address)
        finally:
            finished.set()
            killer.join()

    assert killed
    assert outcome.code == 0, outcome.err
    assert sum(": fitted " in line for _, line in run_log(prefect_server)) == 3
    serial = make_workspace(tmp_path / "serial", synthetic_forecasts())
    for day in (11, 9, 10):
        size(serial, date(2021, 6, day))
    for report in ("requirements", "curves", "coefficients", "coverage"):
        assert exported(workspace, report) == exported(serial, report)
