"""Seeded random awards, meters and pass groups, over an ordinary day and a 25-hour one.

Area B has no demand. With an even seed no intertie deviates, and with every fourth nothing does.
"""

from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

import polars as pl
import pytest

from flexramp.settlement.allocation import allocate
from tests.settlement.support import DAY, LONG_DAY, by, random_day, settle

SEEDS = range(6)


def month(days):
    settled = [settle(*day) for day in days]
    allocation = allocate(pl.concat(each.bases for each in settled))
    return pl.concat([*(each.lines for each in settled), allocation])


@pytest.fixture(scope="module", params=SEEDS)
def lines(request):
    return month(random_day(request.param + 12 * n, day) for n, day in enumerate((DAY, LONG_DAY)))


def test_movement_sums_to_zero_in_each_interval_and_pool(lines):
    for charge in ("movement", "movement rescission"):
        sums = by(lines, "cents", "interval_start", "direction", "pool", charge=charge)
        assert not any(sums.values())
    assert lines.filter(charge="movement")["cents"].abs().sum() > 1000_00


def test_everything_sums_to_zero_in_each_pool_of_the_month(lines):
    assert not any(by(lines, "cents", "direction", "period", "pool").values())
    assert set(lines.filter(charge="uncertainty allocation")["period"]) == {"peak", "off-peak"}


def test_nobody_outside_a_pool_has_a_line_in_it(lines):
    assert lines.select(
        pl.col("pool").cast(str).str.split("+").list.contains(pl.col("area").cast(str)).all()
    ).item()


def test_each_amount_follows_from_its_line_in_decimal_arithmetic(lines):
    for line in lines.iter_rows(named=True):
        mw = Decimal(str(line["mw"]))
        if line["total_cents"] is None:
            exact = mw * Decimal(str(line["price"])) * line["minutes"] * 100 / 60
            assert line["cents"] == exact.quantize(1, ROUND_HALF_UP)
        else:
            assert (
                abs(line["cents"] - line["total_cents"] * mw / Decimal(str(line["total_mw"]))) < 1
            )


@pytest.mark.parametrize("seed", [1, 2])
def test_no_cost_of_a_failed_area_reaches_another(seed):
    results, given = random_day(seed, c_always_fails=True)
    in_c = pl.col("resource").str.ends_with("C")
    dearer = results.schedules.with_columns(pl.col("^.*_(price|mw)$") * (1 + 2 * in_c))
    before, after = (
        by(month([(each, given)]), "cents", "area", "participant", "charge")
        for each in (results, replace(results, schedules=dearer))
    )
    assert {key[0] for key in before if before[key] != after.get(key)} == {"C"}


def test_the_order_of_the_rows_changes_nothing():
    results, given = random_day(5)
    shuffled = replace(
        results,
        **{
            name: getattr(results, name).reverse()
            for name in ("schedules", "balances", "resources")
        },
    )
    assert month([(shuffled, replace(given, owners=given.owners.reverse()))]).equals(
        month([(results, given)])
    )
