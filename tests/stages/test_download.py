from datetime import UTC, date, datetime, timedelta

import pytest

from flexramp.clock import DAY, local_date
from flexramp.errors import InputError, TransientError
from flexramp.inputs.oasis import archive
from flexramp.inputs.oasis.queries import PACIFIC, QUERIES, requests_for
from flexramp.stages import download as stage
from tests.inputs.oasis.support import NOON, PAGE, STUB, demand, fault, zipped
from tests.support import make_workspace, table

FIRST, LAST = date(2024, 6, 3), date(2024, 6, 4)
EMPTY = zipped(fault(1000))


@pytest.fixture
def workspace(tmp_path, oasis):
    settings = f'[oasis]\nurl = "{oasis.url}"\nrequest_seconds = 0\nattempts = 2'
    return make_workspace(tmp_path, settings=settings)


def download(workspace, first=FIRST, last=LAST, **options):
    warnings = []
    stage.download(workspace, first, last, warnings.append, **options)
    return warnings


def only(name, rule=lambda asked: None):
    """The other queries have no data, which spares the time of storing them."""
    return lambda asked: rule(asked) if asked.name == name else EMPTY


def asked_for(oasis, name):
    return [asked.span for asked in oasis.asked if asked.name == name]


def test_the_command_stores_all_parts_and_then_asks_for_nothing(workspace, oasis, flexramp):
    outcome = flexramp("download", FIRST, FIRST, "-w", workspace.root)
    assert (outcome.code, outcome.out) == (0, "")
    assert "made 6 requests and stored 24 rows" in outcome.err
    assert outcome.err.count("RTD uses the reference forecast") == 1
    assert "also needs" not in outcome.err
    rows = table(workspace, "history").drop("interval_start").unique().sort("market", "vintage")
    assert rows.select("area", "market", "vintage", "demand_mw", "solar_mw", "wind_mw").rows() == [
        ("CISO", "fmm", "advisory", 20_000, 30, 30),
        ("CISO", "fmm", "binding", 20_100, None, None),
        ("CISO", "rtd", "advisory", 20_000, None, None),
        ("CISO", "rtd", "binding", 20_100, 30, 30),
    ]
    assert flexramp("download", FIRST, FIRST, "-w", workspace.root).code == 0
    assert len(oasis.asked) == 6


def test_force_fetches_finished_days_again(workspace, oasis):
    oasis.rule = lambda asked: EMPTY
    for force, total in ((False, 8), (False, 8), (True, 16)):
        download(workspace, force=force)
        assert len(oasis.asked) == total


@pytest.mark.parametrize(
    ("nothing", "again"), [(EMPTY, 0), (zipped(STUB), 1)], ids=["1000", "stub"]
)
def test_one_empty_day_does_not_fail_a_range(workspace, oasis, nothing, again):
    oasis.rule = only("SLD_REN_FCST-RTD", lambda asked: nothing if asked.span[0].day == 3 else None)
    assert "SLD_REN_FCST-RTD: OASIS has no data for 2024-06-03" in download(workspace)
    assert {start[:10] for start in table(workspace, "history")["interval_start"]} == {str(LAST)}
    download(workspace)
    assert len(oasis.asked) == 8 + again


def test_lasting_throttling_fails_and_the_next_run_fetches_only_the_rest(workspace, oasis):
    oasis.rule, oasis.script = only("SLD_REN_FCST-RTD"), [EMPTY] * 4 + [None, EMPTY, PAGE, PAGE]
    with pytest.raises(TransientError, match="throttling"):
        download(workspace)
    oasis.asked.clear()
    download(workspace)
    assert [(asked.name, asked.span[0].date()) for asked in oasis.asked] == [
        ("SLD_REN_FCST-RTD", LAST),
        ("SLD_REN_FCST-RTPD", LAST),
    ]
    assert table(workspace, "history").height == 8


def test_a_reply_kept_just_before_an_interruption_is_stored_not_fetched(
    workspace, oasis, monkeypatch
):
    def interrupt(*_):
        raise KeyboardInterrupt

    oasis.rule = only("SLD_FCST-RTD")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(stage, "ingest_file", interrupt)
        download(workspace)
    download(workspace)
    assert len(asked_for(oasis, "SLD_FCST-RTD")) == 1
    assert table(workspace, "history").height == 8


def test_too_long_a_range_is_halved_even_if_it_is_one_day_of_25_hours(workspace, oasis):
    def rule(asked):
        return zipped(fault(1004)) if asked.span[1] - asked.span[0] > DAY else EMPTY

    oasis.rule = rule
    for _ in range(2):
        download(workspace, date(2024, 11, 2), date(2024, 11, 3))
    hours = [(end - start) / timedelta(hours=1) for start, end in asked_for(oasis, "SLD_FCST-RTD")]
    assert hours == [49, 24, 25, 12, 13]


@pytest.mark.parametrize("code", [1004, 1020])
def test_a_refused_query_is_dropped_and_the_others_go_on(workspace, oasis, code):
    oasis.rule = only("SLD_REN_FCST-RTD", lambda asked: zipped(fault(code)))
    with pytest.raises(InputError, match=f"SLD_REN_FCST-RTD, 2024-06-03: OASIS error {code}"):
        download(workspace)
    assert len(asked_for(oasis, "SLD_REN_FCST-RTD")) == 1
    assert len(asked_for(oasis, "SLD_REN_FCST-RTPD")) == 2


def test_an_unreadable_report_is_kept_aside_and_fetched_again(workspace, oasis):
    bad = zipped(demand(("PACE", "RTD", NOON, 1)), demand(("PACE", "RTD", NOON, 2)))
    oasis.rule, oasis.script = only("SLD_FCST-RTD"), [bad]
    with pytest.raises(InputError, match="different value"):
        download(workspace)
    assert [path.read_bytes() for path in workspace.root.rglob("*.refused")] == [bad]
    download(workspace)
    assert len(oasis.asked) == 9


def test_a_day_that_is_not_over_is_fetched_again_and_the_future_never(workspace, oasis):
    today = local_date(datetime.now(UTC), PACIFIC)
    oasis.rule = lambda asked: EMPTY
    for _ in range(2):
        download(workspace, today, today + 5 * DAY)
    assert len(asked_for(oasis, "SLD_FCST-RTD")) == 2
    assert all(asked.span[0] < datetime.now(UTC) for asked in oasis.asked)


@pytest.mark.parametrize(
    ("suffix", "hours_after", "finished"),
    [
        (".zip", -1, {FIRST}),
        (".zip", 2, {FIRST, LAST}),
        (".empty", 2, set()),
        (".empty", 50, {FIRST}),
    ],
)
def test_a_day_is_finished_once_it_had_settled_when_fetched(
    tmp_path, suffix, hours_after, finished
):
    (request,) = requests_for(QUERIES[0], [FIRST, LAST])
    archive.keep(tmp_path, request, request.end + timedelta(hours=hours_after), b"", suffix)
    kept = archive.kept_replies(tmp_path, [FIRST, LAST])
    assert archive.finished_days(kept, QUERIES[0]) == finished


def test_trade_dates_of_another_zone_take_both_pacific_days(tmp_path, oasis):
    settings = f'time_zone = "UTC"\n[oasis]\nurl = "{oasis.url}"\nrequest_seconds = 0'
    oasis.rule = lambda asked: EMPTY
    download(make_workspace(tmp_path, settings=settings), FIRST, FIRST)
    assert asked_for(oasis, "SLD_FCST-RTD") == [
        (datetime(2024, 6, 2, 7, tzinfo=UTC), datetime(2024, 6, 4, 7, tzinfo=UTC))
    ]
