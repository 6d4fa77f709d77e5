"""Each figure of interties, nodes and attribution, spoilt, fails the check that is there for it."""

from dataclasses import replace
from pathlib import Path

import pytest

from flexramp.inputs.case import read_case
from tests.audit.support import Cleared


def example(name):
    return Cleared(read_case(Path(__file__).parents[2] / "examples" / f"{name}.toml"))


@pytest.mark.parametrize(
    ("name", "path", "cell", "by", "message"),
    [
        ("intertie", "window.import_mw", (0, 0), -0.1, "unreported violation"),
        ("intertie", "window.import_mw", (0, 0), 0.1, "no such limit"),
        ("intertie", "outcome.intertie_price", (0, 0, 1), 0.01, "intertie price"),
        ("intertie", "outcome.node_price", (0, 0, 0), 0.01, "node price"),
        ("intertie", "window.price", (0, 0), 0.01, "would rather move"),
        ("transfers", "outcome.node_price", (0, 0, 1), 0.01, "node price"),
        ("transfers", "outcome.node_price", (0, 1, 0), 0.01, "node price"),
        ("transfers", "outcome.transfer_mw", (0, 0), 0.1, "fixed transfer"),
        ("transfers", "window.contingency", (0, 0), True, "area in contingency buys ramp"),
        ("greenhouse-gas", "outcome.attribution.mw", (0, 0), 0.1, "attribution limit"),
        ("greenhouse-gas", "outcome.attribution.mw", (0, 1), -0.1, "unreported violation"),
        ("greenhouse-gas", "outcome.attribution.mw", (0, 1), 0.1, "greenhouse-gas price"),
        ("greenhouse-gas", "outcome.attribution.price", 0, 0.01, "price gap on transfer"),
        ("greenhouse-gas", "window.ghg_price", (0, 1), 0.01, "would rather be attributed"),
        ("greenhouse-gas", "outcome.attribution.output_price", (0, 1), 1, "would rather be attri"),
    ],
)
def test_a_spoilt_figure_is_found(name, path, cell, by, message):
    cleared = example(name)
    cleared.nudge(path, cell, by)
    cleared.fails(message)


def test_a_price_on_an_intertie_with_room_is_found():
    cleared = example("intertie")
    (limit,) = cleared.outcome.constraints
    cleared.change(constraints=(limit, replace(limit, kind="intertie import awards")))
    cleared.fails("intertie import awards price")


def test_a_missing_attribution_is_found():
    cleared = example("greenhouse-gas")
    cleared.change(attribution=None)
    cleared.fails("attribution")
