"""A test of market power that is missing or wrong, or a cap that is, fails the audit."""

from dataclasses import replace

import numpy as np
import pytest

from flexramp.audit.auditor import Auditor
from flexramp.audit.findings import AuditError
from flexramp.market.market import Market
from tests.market.pivotal_cases import example
from tests.market.support import clear

CASE = example()
HYDRO, STEAM, PEAKER, MILL, QUAY, SMALL = range(6)


@pytest.fixture(scope="module")
def honest():
    return clear(CASE)


def fails(outcome, message, case=CASE, **changes):
    if changes:
        outcome = replace(outcome, mitigation=replace(outcome.mitigation, **changes))
    with pytest.raises(AuditError, match=message):
        Auditor(case, case).check(case.window(), outcome)


def cleared_under(price_cap, mitigation):
    """Optimal under these caps, so that only the check of market power can object."""
    market = Market(CASE, CASE.model_copy(update={"mitigation": False}), 1)
    outcome = market.clear(replace(CASE.window(), price_cap=price_cap))
    return replace(outcome, mitigation=replace(mitigation, price_cap=price_cap))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"used_mw": 50.1}, "counter-flow in use: line north-city, interval 0, base case"),
        ({"used_mw": np.nan}, "counter-flow in use"),
        ({"residual_mw": 9.9}, "residual counter-flow"),
        ({"pivotal": ("Harbour", "Mill", "small")}, "pivotal suppliers"),
        ({"pivotal": ("Harbour", "Mill")}, "pivotal suppliers"),
        ({"pivotal": ("Harbour", "Mill", "Quay", "hydro")}, "pivotal suppliers"),
        ({"competitive": True}, "verdict on competition"),
    ],
)
def test_a_wrong_figure_fails(honest, changes, message):
    fails(honest, message, tests=(replace(honest.mitigation.tests[0], **changes),))


def test_a_competitive_line_may_not_be_called_otherwise():
    resources = [
        r.model_copy(update={"supplier": None, "max_mw": 300 + n})
        for n, r in enumerate(CASE.resources[1:])
    ]
    case = CASE.model_copy(update={"resources": (CASE.resources[0], *resources)})
    outcome = clear(case)
    (test,) = outcome.mitigation.tests
    fails(outcome, "verdict on competition", case, tests=(replace(test, competitive=False),))


def test_the_upward_scenario_must_count_the_awards():
    case = example("market-power-upward")
    outcome = clear(case)
    tests = (replace(outcome.mitigation.tests[0], used_mw=10),)
    fails(outcome, "in use: line north-city, interval 1, up scenario: off by 5", case, tests=tests)


def test_every_binding_limit_is_tested_once_and_no_other(honest):
    (test,) = honest.mitigation.tests
    other = replace(test, limit=replace(test.limit, scenario="up"))
    fails(honest.mitigation.unmitigated, "binding limit was not tested: line north-city")
    fails(honest, "binding limit was not tested", tests=())
    fails(honest, "test of no binding limit", tests=(test, test))
    fails(honest, "test of no binding limit", tests=(test, other))


@pytest.mark.parametrize(
    ("resource", "cap", "message"),
    [
        (STEAM, 125.01, "level of cap: steam"),
        (MILL, 109.99, "level of cap: mill"),
        (PEAKER, np.inf, "cap is missing: peaker"),
        (slice(None), np.inf, "cap is missing: steam"),
        (HYDRO, 15, "cap is not due: hydro"),
        (QUAY, 110, "cap is not due: quay"),
        (SMALL, 110, "cap is not due: small"),
    ],
)
def test_the_caps_are_exactly_those_due(honest, resource, cap, message):
    price_cap = honest.mitigation.price_cap.copy()
    price_cap[0, resource] = cap
    fails(cleared_under(price_cap, honest.mitigation), message)


def test_caps_that_the_clearing_ignored_fail(honest):
    fails(replace(honest.mitigation.unmitigated, mitigation=honest.mitigation), "cost: the market")


def test_with_no_cap_the_unmitigated_outcome_is_the_outcome(honest):
    outcome = cleared_under(np.full((1, 6), np.inf), honest.mitigation)
    fails(outcome, "unmitigated outcome", unmitigated=honest)
