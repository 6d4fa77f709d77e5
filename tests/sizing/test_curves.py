"""Histograms and demand curves."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexramp.sizing.curves import demand_curves
from flexramp.sizing.models import fit_models
from flexramp.sizing.settings import SizingSettings
from tests.sizing.samples import frame, synthetic

# The worked example in CAISO's 2016 technical appendix: errors in MW, and counts in a thousand.
EXAMPLE = np.repeat([-300, -150, -50, 50, 150, 250, 400], [10, 20, 448, 500, 14, 5, 3])
WHOLE_RANGE = {"percentile": 99.9, "clip_percentile": 100}


def curve(errors, direction, **settings):
    settings = SizingSettings(**settings)
    curves = demand_curves(fit_models(frame(len(errors), demand=errors), settings), settings)
    histogram, mosaic = (
        curves.filter(direction=direction, method=method).select("mw", "price")
        for method in ("histogram", "mosaic")
    )
    assert mosaic.equals(histogram)
    return histogram.to_numpy()


@pytest.mark.parametrize(
    ("direction", "caps", "prices"),
    [
        ("up", {"up_price_cap": 1000}, [272, 15, 5.5, 1.5]),
        ("up", {}, [247, 15, 5.5, 1.5]),
        ("down", {}, [39.37, 3.10, 0.775]),  # CAISO prints 0.79; 155 × 0.005 is 0.775.
    ],
)
def test_caisos_example_reproduces(direction, caps, prices):
    found = curve(EXAMPLE, direction, curve_steps=len(prices), **WHOLE_RANGE, **caps)
    np.testing.assert_allclose(found, [(100 * n, price) for n, price in enumerate(prices, 1)])


def test_ten_bins_span_zero_to_the_percentile_and_the_tail_counts():
    errors = np.append(np.arange(-199, 191), [190] + [5000] * 9)
    found = curve(errors, "up")
    np.testing.assert_allclose(found[:, 0], 19 * np.arange(1, 11))
    assert found[-1, 1] == pytest.approx(1000 * (20 / 2 + 9) / 400)


def test_a_percentile_of_the_wrong_sign_gives_one_step_as_wide_as_the_minimum():
    errors = np.append(np.full(99, -40), 30)
    np.testing.assert_allclose(curve(errors, "up"), [(0.1, 10)])
    np.testing.assert_allclose(curve(errors, "up", limits={"A": {"minimum_mw": 50}}), [(50, 5)])


def test_high_percentiles_use_the_highest_errors_and_low_ones_the_lowest():
    sample = synthetic(3, size=32).with_columns(pl.col("^.*_high_mw$") + 100)
    percentiles = fit_models(sample, SizingSettings()).percentiles

    def expected(needed, opposite, percent):
        return [
            np.percentile(sample[f"net_{needed}_mw"], percent),
            np.percentile(sample[f"net_{needed}_mw"], 99 if percent > 50 else 1),
            np.percentile(sample[f"demand_{needed}_mw"], percent),
            np.percentile(sample[f"solar_{opposite}_mw"], 100 - percent),
            np.percentile(sample[f"wind_{opposite}_mw"], 100 - percent),
        ]

    found = percentiles.select("net_mw", "clip_mw", "demand_mw", "solar_mw", "wind_mw").to_numpy()
    np.testing.assert_allclose(found, [expected("high", "low", 97.5), expected("low", "high", 2.5)])


@given(
    st.lists(st.floats(-1e4, 1e4) | st.integers(-2, 2), min_size=20, max_size=60),
    st.integers(1, 12),
    st.sampled_from([("up", 1, 1000, 247), ("down", -1, 155, 155)]),
)
def test_quantities_rise_and_prices_never_do(errors, steps, side):
    direction, sign, limit, cap = side
    mw, price = curve(errors, direction, curve_steps=steps).T
    assert (np.diff(mw, prepend=0) > 0).all()
    assert (np.diff(price, prepend=cap) <= 0).all()
    needed = sign * np.array(errors, dtype=float)
    assert mw[-1] == pytest.approx(max(np.percentile(needed, 97.5), 0.1))
    beyond = (needed > np.append(0, mw)[:, None]).mean(axis=1)
    np.testing.assert_allclose(price, np.minimum(limit * (beyond[:-1] + beyond[1:]) / 2, cap))
