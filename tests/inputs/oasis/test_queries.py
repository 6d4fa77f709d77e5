from datetime import date, timedelta

from hypothesis import given
from hypothesis import strategies as st

from flexramp.clock import DAY, dates_between
from flexramp.inputs.oasis.queries import QUERIES, requests_for


def test_parameters_follow_the_interface_specification():
    asked = [requests_for(query, [date(2024, 3, 16)])[0].parameters for query in QUERIES]
    assert asked[0] == {
        "queryname": "SLD_FCST",
        "version": "1",
        "market_run_id": "RTM",
        "execution_type": "RTD",
        "startdatetime": "20240316T07:00-0000",
        "enddatetime": "20240317T07:00-0000",
        "resultformat": "6",
    }
    assert [(each["queryname"], each["version"], each["market_run_id"]) for each in asked[2:]] == [
        ("SLD_ADV_FCST", "4", "RTD"),
        ("SLD_ADV_FCST", "4", "RTPD"),
        ("SLD_REN_FCST", "1", "RTD"),
        ("SLD_REN_FCST", "1", "RTPD"),
    ]


def test_days_of_23_and_25_hours_are_asked_for_whole():
    requests = requests_for(QUERIES[-1], [date(2024, 3, 10), date(2024, 11, 3)])
    assert [(r.parameters["startdatetime"], r.parameters["enddatetime"]) for r in requests] == [
        ("20240310T08:00-0000", "20240311T07:00-0000"),
        ("20241103T07:00-0000", "20241104T08:00-0000"),
    ]


@given(st.sampled_from(QUERIES), st.integers(0, 365), st.sets(st.integers(0, 99), max_size=5))
def test_requests_cover_just_the_days_wanted_within_the_limits(query, offset, holes):
    first = date(2024, 1, 1) + offset * DAY
    days = [d for n, d in enumerate(dates_between(first, first + 99 * DAY)) if n not in holes]
    requests = requests_for(query, days)
    assert [day for request in requests for day in request.days] == days
    longest = timedelta(hours=25) if query.report == "SLD_REN_FCST" else 31 * DAY
    assert max(request.end - request.start for request in requests) <= longest
