import time
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from itertools import pairwise

import pytest
from pydantic import ValidationError

from flexramp.errors import InputError, TransientError
from flexramp.inputs.oasis.client import Client
from flexramp.inputs.oasis.queries import QUERIES, requests_for
from flexramp.settings import OasisSettings
from tests.inputs.oasis.support import NOON, PAGE, STUB, Answer, demand, fault, serving, zipped

(REQUEST,) = requests_for(QUERIES[0], [date(2024, 6, 3)])
ROWS = demand(("PACE", "RTD", NOON, 5000))
GOOD = zipped(ROWS)
PASSING = {
    "429": (Answer(status=429), "throttling: HTTP 429"),
    "page": (PAGE, "throttling.*retry after 5 seconds"),
    "zipped page": (zipped(PAGE), "throttling"),
    "503": (Answer(status=503), "HTTP 503"),
    "1003": (zipped(fault(1003)), "error 1003"),
    "1015": (zipped(fault(1015)), "error 1015"),
    "1003 beside rows": (zipped(ROWS, fault(1003)), "error 1003"),
    "cut": (Answer(GOOD[:50], headers={"Content-Length": len(GOOD)}), "connection"),
    "cut with no length": (Answer(GOOD[:50], headers={"Content-Length": None}), "cut short"),
    "nothing": (b"", "not a zip"),
}


@pytest.fixture
def fetch(oasis, tmp_path):
    def fetch(**settings):
        chosen = OasisSettings(**{"url": oasis.url, "request_seconds": 0, "attempts": 3} | settings)
        return Client(chosen, tmp_path, lambda _: None).fetch(REQUEST)

    return fetch


def gaps(oasis):
    return [later.at - earlier.at for earlier, later in pairwise(oasis.asked)]


@pytest.mark.parametrize("trouble", PASSING)
def test_passing_trouble_is_retried_and_if_it_lasts_is_not_taken_for_no_data(oasis, fetch, trouble):
    answer, cause = PASSING[trouble]
    oasis.script = [answer, GOOD, answer, answer, answer]
    assert fetch().content == GOOD
    with pytest.raises(TransientError, match=f"SLD_FCST-RTD, 2024-06-03: .*{cause}.*3 attempts"):
        fetch()
    assert len(oasis.asked) == 5


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        *((zipped(fault(code, "No")), f"error {code}: No") for code in (1001, 1002, 1005, 1020)),
        (Answer(status=404), "HTTP 404"),
        (GOOD + bytes(2000), "largest_reply_mb"),
    ],
    ids=["1001", "1002", "1005", "1020", "404", "too large"],
)
def test_a_refusal_is_not_retried(oasis, fetch, answer, cause):
    oasis.script = [answer]
    with pytest.raises(InputError, match=cause):
        fetch(largest_reply_mb=0.001)
    assert len(oasis.asked) == 1


def test_each_answer_is_told_apart(oasis, fetch):
    answers = {
        zipped(fault(1000)): "no data",
        fault(1000): "no data",
        zipped(STUB): "stub",
        zipped(demand()): "stub",
        zipped(fault(1004)): "too long",
        zipped(fault(1000), ROWS): "data",
    }
    oasis.script = list(answers)
    assert [fetch().kind for _ in answers] == list(answers.values())


def test_the_pause_holds_between_clients_and_doubles_between_retries(oasis, fetch):
    oasis.script = [GOOD, PAGE, PAGE, GOOD]
    fetch(request_seconds=0.05)
    fetch(request_seconds=0.05)
    assert all(gap >= least for gap, least in zip(gaps(oasis), (0.05, 0.1, 0.2), strict=True))


def test_retry_after_is_waited_out(oasis, fetch, monkeypatch):
    sleeps = []
    monkeypatch.setattr(time, "sleep", sleeps.append)
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=200))
    oasis.script = [Answer(status=429, headers={"Retry-After": each}) for each in (100, later)]
    fetch()
    assert sleeps == pytest.approx([0, 100, 200], abs=20)


def test_a_long_retry_after_ends_this_run_and_holds_for_the_next(oasis, fetch):
    oasis.script = [Answer(status=429, headers={"Retry-After": 1800})]
    for _ in range(2):
        with pytest.raises(TransientError, match="throttling"):
            fetch()
    assert len(oasis.asked) == 1


def test_redirects_are_followed_on_the_same_server_only(oasis, fetch):
    with serving() as other:
        moved = [Answer(status=302, headers={"Location": to}) for to in ("/moved", other.url)]
        oasis.script = [moved[0], GOOD, moved[1], *[moved[0]] * 4]
        assert fetch().content == GOOD
        with pytest.raises(InputError, match="redirected to"):
            fetch()
        with pytest.raises(InputError, match="redirected more than 3 times"):
            fetch()
    assert other.asked == []


def test_a_silent_server_times_out(oasis, fetch):
    oasis.rule = lambda asked: time.sleep(0.2)
    with pytest.raises(TransientError, match="timed out"):
        fetch(timeout_seconds=0.02, attempts=1)


@pytest.mark.parametrize("url", ["file:///a", "127.0.0.1", "http://a:b@127.0.0.1", "http://a?b=1"])
def test_the_address_must_be_plain_http(url):
    with pytest.raises(ValidationError, match="http or https address"):
        OasisSettings(url=url)
