from flexramp.report.window import as_text
from tests.market.pivotal_cases import example
from tests.market.support import cleared_tables


def test_a_tables_heading_is_in_words():
    assert "\n\nMarket power\n" in as_text(cleared_tables(example("market-power")))
