from flexramp.cascade.runs import schedule
from flexramp.cascade.settings import MarketSettings
from flexramp.stages.market_notes import window_warnings
from tests.market.support import clear, unit


def test_import_that_nobody_covers_is_logged_as_an_amount():
    outcome = clear(
        {
            "areas": [
                {"name": "out", "demand_mw": 0},
                {"name": "in", "demand_mw": 20, "ghg_regulated": True},
            ],
            "transfers": [{"from_area": "out", "to_area": "in", "limit_mw": 20, "kind": "base"}],
            "resources": [unit("coal", 10, bus="out")],
        }
    )
    run = next(iter(schedule(range(12, 24), MarketSettings(rtd_only=True))))
    assert list(window_warnings(run, outcome)) == [
        "unattributed import of 20.000 MW in the greenhouse-gas zone"
    ]
