"""Seeded synthetic cases with suppliers, default bids and lines that bind."""

from pathlib import Path

import numpy as np

from flexramp.inputs.case import read_case
from flexramp.market.case import Case
from tests.market.random_cases import random_case
from tests.market.random_fleets import random_fleet

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name="market-power"):
    return read_case(EXAMPLES / f"{name}.toml")


def meshed_case(seed):
    return _with_default_bids(random_case(seed).model_dump(exclude_defaults=True), seed)


def fleet_case(seed):
    """Commitment, reserves and a battery, on both sides of one weak line."""
    tables = random_fleet(seed).model_dump(exclude_defaults=True)
    tables["buses"] = [{"name": name, "area": name, "load_share": 1} for name in "ab"]
    tables["lines"] = [
        {"name": "ab", "from_bus": "a", "to_bus": "b", "reactance": 0.1, "limit_mw": 12}
    ]
    return _with_default_bids(tables, seed)


def _with_default_bids(tables, seed):
    random = np.random.default_rng(seed)
    for resource in tables["resources"]:
        resource["supplier"] = f"supplier-{random.integers(12)}"
        if random.random() < 0.8:
            resource["default_price"] = round(random.uniform(-25, 45), 2)
    return Case.model_validate(tables | {"mitigation": True})
