"""MATPOWER cases: the syntax, the meaning of each column, and published costs."""

import json
from math import radians

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexramp.errors import ClearingError, InputError
from flexramp.inputs.case import read_case, write_case
from flexramp.inputs.matpower_costs import as_bid
from flexramp.inputs.matpower_syntax import read_fields
from flexramp.market.market import Market

# A megawatt sent to bus 3 puts 2/3 on line 1-3 from bus 1, and 1/3 from bus 2.
TRIANGLE = """\
function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 2 0 0 0 0 2 1 0 230 1 1.1 0.9;
3 1 90 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [
1 0 0 Inf -Inf 1 100 1 200 0;
2 0 0 Inf -Inf 1 100 1 200 0;
];
mpc.branch = [
1 2 0 0.1 0 0 0 0 0 0 1 -360 360;
2 3 0 0.1 0 0 0 0 0 0 1 -360 360;
1 3 0 0.1 0 40 0 0 0 0 1 -360 360;
];
mpc.gencost = [
2 0 0 2 10 0 0 0 0 0;
2 0 0 2 30 0 0 0 0 0;
];
"""
COST = 30 * 10 + 60 * 30
# PGLib-OPF's DC baseline in $/h, as published to five figures.
BASELINES = {"118_ieee": 93_101, "240_pserc": 3_271_400, "2000_goc": 943_040}


def bus(number, load=0, kind=1, shunt=0):
    return f"{number} {kind} {load} 0 {shunt} 0 2 1 0 230 1 1.1 0.9;"


def gen(at, low=0, high=200, status=1):
    return f"{at} 0 0 0 0 1 100 {status} {high} {low};"


def branch(start=1, end=3, x=0.1, rates="40 0 0", tap=0, shift=0, status=1, angles="-360 360"):
    return f"{start} {end} 0 {x} 0 {rates} {tap} {shift} {status} {angles};"


def dcline(low, high, losses="0 0"):
    return f"]; mpc.dcline = [1 3 1 0 0 0 0 1 1 {low} {high} 0 0 0 0 {losses}];"


@pytest.fixture
def read(tmp_path):
    def edited(lines=None, **options):
        """The triangle, with some lines replaced. In a replacement, {} is the line as it was."""
        text = TRIANGLE.splitlines()
        for number, line in (lines or {}).items():
            text[number - 1] = line.replace("{}", text[number - 1])
        (tmp_path / "case.m").write_text("\n".join(text))
        return read_case(tmp_path / "case.m", **options)

    return edited


def clear(case):
    return Market(case, case, 1).clear(case.window())


@pytest.mark.parametrize(
    ("flags", "exports"), [([], {"system": 0}), (["--keep-areas"], {"1": 30, "2": -30})]
)
def test_the_command_clears_one_hour(flexramp, tmp_path, flags, exports):
    (tmp_path / "case.m").write_text(TRIANGLE)
    found = json.loads(flexramp("clear", "case.m", "--format", "json", *flags).out)
    assert found["cost"] == pytest.approx(COST)
    assert {r["bus"]: r["lmp"] for r in found["prices"]} == pytest.approx(
        {"1": 10, "2": 30, "3": 50}
    )
    assert {r["area"]: r["net_export_mw"] for r in found["balances"]} == pytest.approx(exports)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_spellings_give_the_same_case(read, tmp_path, encoding):
    text = """\
        % Réseau's [data]
        function [s] = other()
        s.version = "2", s.baseMVA = 1e2
        %{
        s.baseMVA = 1;
        %}
        s.bus = [1,3,0,0,0,0,1; 2, 2, 0, 0, 0, 0, 2 % ]; isn't the end
            % 9 1 500 0 0 0 1

            3 1 ... the load; it's next
            +9.0D+1 0 0 0 2,];
        s.gen = ...
            [1 0 0 Inf -Inf 1 100 1 200. 0; 2 0 0 NaN -Inf 1 100 1 200 0];
        s.bus_name = {'it''s 100% ]'; "b...}"
            {'c'}};
        s.branch = [1 2 0 .1 0 Inf 0 0 1 0 1; 2 3 0 .1 0 0 0 0 0 0 1; 1 3 0 1e-1 0 40 0 0 0 0 1];
        s.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0; 2 0 0 2 7 7; 2 0 0 2 7 7];  # with reactive costs
        s.dcline = [];
        end"""
    (tmp_path / "OTHER.M").write_text(text, encoding=encoding, newline="\r\n")
    assert read_case(tmp_path / "OTHER.M") == read()


def test_a_case_survives_being_saved_as_toml(read, tmp_path):
    write_case(read(), tmp_path / "case.toml")
    assert read_case(tmp_path / "case.toml") == read()


def cost_with(first_mw, load_mw=90):
    return 10 * first_mw + 30 * (load_mw - first_mw)


@pytest.mark.parametrize(
    ("lines", "cost"),
    [
        pytest.param({16: branch(rates="0 0 0")}, cost_with(90), id="rating 0 is no limit"),
        pytest.param({16: branch(status=0, x=0)}, cost_with(90), id="branch out"),
        pytest.param({10: gen(1, status=0)}, cost_with(0), id="generator out"),
        pytest.param({16: "{}" + branch(3, 1, rates="0 0 0")}, cost_with(90), id="parallel"),
        # Line 1-3 carries (90 + G1) × 0.1 / (0.2 + its reactance), less the shifter's loop flow.
        pytest.param({16: branch(tap=1.1)}, cost_with(34), id="tap"),
        pytest.param({16: branch(shift=2)}, cost_with(30 + 1000 * radians(2)), id="shifter"),
        pytest.param(
            {3: "mpc.baseMVA = 50;", 16: branch(shift=2)},
            cost_with(30 + 500 * radians(2)),
            id="base",
        ),
        pytest.param(
            {16: branch(rates="0 0 0", angles="-2 2")},
            cost_with(3000 * radians(2) - 90),
            id="angle limit",
        ),
        pytest.param({16: branch(angles="-20 30")}, COST, id="angle limit beyond the rating"),
        pytest.param({7: bus(3, 80, shunt=10)}, COST, id="shunt conductance"),
        pytest.param({6: bus(2, -20)}, COST - 20 * 30, id="negative load"),
        pytest.param(
            {6: bus(2, -90), 16: branch(rates="0 0 0")}, 0, id="loads that sum to nothing"
        ),
        pytest.param(
            {7: "{}" + bus(4, 50, kind=4) + bus(5), 16: "{}" + branch(3, 4)}, COST, id="isolated"
        ),
        pytest.param({21: dcline(0, 10)}, 10 * 10 + cost_with(40, 80), id="DC line"),
        pytest.param({21: dcline(-9, -5)}, -5 * 10 + cost_with(25, 95), id="DC line backwards"),
        pytest.param({19: "2 0 0 2 10 77 0 0 0 0;"}, COST + 77, id="constant term"),
        pytest.param({19: "2 0 0 1 77 0 0 0 0 0;"}, 1800 + 77, id="only a constant"),
        pytest.param({20: "1 0 0 3 10 500 20 700 40 1300;"}, 300 + 1900, id="piecewise"),
        pytest.param({11: gen(2, 70, 70)}, cost_with(20), id="fixed output"),
        pytest.param({20: "2 0 0 2 9e4 0 0 0 0 0;"}, 300 + 60 * 9e4, id="bid above any penalty"),
        pytest.param(
            {11: "{}" + gen(1, -25, -5), 20: "{} 1 0 0 3 -25 -250 -15 -200 0 0;"},
            COST + 15 * 10 - 200,
            id="dispatchable load",
        ),
    ],
)
def test_each_column_changes_the_cost_as_worked_by_hand(read, lines, cost):
    assert clear(read(lines)).cost == pytest.approx(cost, abs=1e-6)


@pytest.mark.parametrize(("rates", "mw"), [("40 50 60", 60), ("40 50 0", 50), ("40 0 0", 40)])
def test_the_emergency_rating_is_the_last_one_given(read, rates, mw):
    assert read({16: branch(rates=rates)}).window().emergency_mw[0, 2] == mw


def test_quadratic_costs_meet_at_equal_marginal_cost(read):
    # 10 + 0.4 × 50 = 22 + 0.2 × 40 = 30 $/MWh
    costs = {19: "2 0 0 3 0.2 10 5 0 0 0;", 20: "2 0 0 3 0.1 22 0 0 0 0;"}
    outcome = clear(read(costs | {10: gen(1, 13.3), 16: branch(rates="0 0 0")}))
    assert outcome.lmp[0] == pytest.approx(30, abs=0.05)
    assert outcome.cost == pytest.approx(500 + 500 + 5 + 160 + 880, abs=0.02)


@given(*(st.floats(*ends) for ends in [(0, 0.1), (-50, 50), (-200, 200), (0.1, 300), (0, 1)]))
def test_a_bid_follows_its_quadratic_on_either_side_of_zero(square, slope, low, span, share):
    terms, mw = [square, slope, 123], low + share * span
    bid = as_bid([2, 0, 0, 3, *terms], low, low + span)
    ends, prices = np.array(bid.steps).T
    starts, ends = np.r_[-np.inf, ends[:-1]], np.r_[ends[:-1], np.inf]
    cost = bid.no_load_cost + prices @ (np.clip(mw, starts, ends) - np.clip(0, starts, ends))
    assert cost == pytest.approx(np.polyval(terms, mw), abs=0.1 * span / len(prices) / 8 + 1e-6)
    assert prices[np.searchsorted(ends, mw)] == pytest.approx(2 * square * mw + slope, abs=0.0501)


def test_a_case_with_no_feasible_dispatch_names_the_line(read):
    with pytest.raises(ClearingError, match="line 1-3"):
        clear(read({16: branch(rates="10 0 0")}))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ({21: "{}\nmpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;"}, "line 22: 'mpc.bus.* is code"),
        ({21: "{}\n\nmpc = scale_load(2, mpc);"}, "line 23: .* is code"),
        ({21: "{}\nif 0\nmpc.x = 1;\nend"}, "line 22: 'if 0' is code"),
        ({21: "{}\nmpc.baseMVA = 10;"}, "line 22: mpc.baseMVA was already set on line 3"),
        ({8: "] * 2;"}, "line 8: .* is code"),
        ({8: "]';"}, "line 8: .* is code"),
        ({8: ""}, "line 4: this statement's brackets"),
        ({21: ""}, "line 18: this statement's brackets"),
        ({7: bus(3, "100-10")}, "line 7: '100-10' is not a plain number"),
        ({7: "3 1 90;"}, "line 7: 3 values, but the first row has 13"),
        ({7: bus(3, "NaN")}, "line 7, PD: nan is not a number"),
        ({7: bus(2)}, "line 7: bus 2 is listed a second time"),
        ({7: "{}\n" + bus(4, 5)}, "line 8: bus 4 has load, but no line"),
        ({1: "function [baseMVA, bus] = old"}, "line 1: only MATPOWER's version 2"),
        ({3: "mpc.baseMVA = 0;"}, "line 3: mpc.baseMVA must be one positive"),
        ({10: "1 0 0;", 11: "2 0 0;"}, "line 10: mpc.gen has no column 8, GEN_STATUS"),
        ({11: gen(7)}, "line 11: there is no bus 7"),
        ({11: gen(2, 9, 8)}, "line 11: generator G2: PMIN is above PMAX"),
        ({14: "", 15: "", 16: ""}, "no branch is in service"),
        ({16: branch(x=0)}, "line 16: line 1-3 has no reactance"),
        ({16: branch(x=-0.2)}, "line 16: line 1-3: its negative reactance cancels"),
        ({16: branch(3, 3)}, "line 16: line 3-3: both its ends"),
        ({16: branch(rates="-1 0 0")}, "line 16: limit_mw: -1 is negative"),
        ({16: branch(angles="-1 2")}, "line 16: ANGMIN and ANGMAX"),
        ({18: "mpc.other = ["}, "mpc.gencost is missing"),
        ({20: ""}, "line 18: mpc.gencost has 1 row for 2 generators"),
        ({20: "2 0 0 3 -0.1 50 0 0 0 0;"}, "line 20: the cost of G2: the marginal cost falls"),
        ({20: "1 0 0 3 0 0 10 500 20 600;"}, "line 20: .* falls at 10 MW"),
        ({20: "1 0 0 4 0 0 10 500 20 600;"}, "line 20: .* NCOST is 4"),
        ({21: dcline(0, 10, "0 0.02")}, "line 21: DC 1-3 has losses"),
        ({21: "{} mpc.if.map = [1 3];"}, "line 21: mpc.if.map adds costs or constraints"),
    ],
)
def test_a_bad_case_names_the_line_and_the_cause(read, lines, message):
    with pytest.raises(InputError, match=rf"case\.m(, |: ){message}"):
        read(lines)


@pytest.mark.parametrize(("name", "baseline"), BASELINES.items())
def test_pglib_cases_cost_what_the_library_publishes(real_data, name, baseline):
    path = real_data / "pglib" / f"pglib_opf_case{name}.m"
    case = read_case(path)
    assert clear(case).cost == pytest.approx(baseline, rel=0.002)

    # The library's susceptance is x / (r² + x²), without taps. That is the whole of the gap.
    rows = [row.values for row in read_fields(path)["branch"].rows if row.values[10]]
    lines = tuple(
        line.model_copy(update={"reactance": (r**2 + x**2) / x, "shift_degrees": 0})
        for line, (_, _, r, x, *_) in zip(case.lines, rows, strict=True)
    )
    theirs = clear(case.model_copy(update={"lines": lines}))
    assert float(f"{theirs.cost:.5g}") == baseline
