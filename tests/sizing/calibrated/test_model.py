"""The calibrated method against distributions that are known, and against scikit-learn."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm
from sklearn import linear_model

from flexramp.sizing.calibrated.method import calibrate, calibrated_curves, calibrated_requirements
from flexramp.sizing.calibrated.ridge import BLOCKS, Ridge
from flexramp.sizing.settings import SizingSettings
from tests.sizing.calibrated.histories import MEMORY, autoregressive_track, spread_mw

SETTINGS = SizingSettings()


def coverage(track, sized):
    return track.need_mw[:, track.trading] <= np.maximum(sized.raw_mw, 0.1)


def test_ridge_matches_scikit_learn_and_predicts_each_block_from_the_others():
    rng = np.random.default_rng(0)
    x, y, weights = rng.normal(size=(100, 3)), rng.normal(size=80), rng.uniform(1, 2, 80)
    features = np.vstack([np.ones(100), x.T])
    ours = Ridge(features, np.arange(80), weights, 0.3, 0.0).predict(y[None])[0]

    def theirs(rows):
        model = linear_model.Ridge(0.3 * weights.sum())
        return model.fit(x[rows], y[rows], weights[rows]).predict(x)

    block = 80 // BLOCKS
    np.testing.assert_allclose(ours[80:], theirs(np.arange(80))[80:])
    np.testing.assert_allclose(ours[:block], theirs(np.arange(block, 80))[:block])


@pytest.mark.parametrize("percentile", [90, 97.5, 99])
def test_it_covers_the_percentile_with_nearly_the_loss_of_the_true_quantile(percentile):
    track, level = autoregressive_track(30, trading_days=30), percentile / 100
    sized = calibrate(track, SizingSettings(percentile=percentile))
    assert coverage(track, sized).mean(axis=1) == pytest.approx([level] * 2, abs=0.004)

    at = np.flatnonzero(track.trading)
    truth = MEMORY * track.need_mw[:, at - 1] + norm.ppf(level) * spread_mw(at)
    ours, best = (track.need_mw[:, at] - np.maximum(mw, 0.1) for mw in (sized.raw_mw, truth))
    loss = [np.maximum(level * x, (level - 1) * x).mean() for x in (ours, best)]
    assert loss[0] < 1.08 * loss[1]


def test_an_hour_that_turns_rough_is_covered_again_within_days():
    track = autoregressive_track(30, trading_days=20)
    rough = track.trading & (track.hour == 17)
    errors = track.high_mw + rough * np.outer([1, 1, 0, 0], 40 * (-1) ** np.arange(len(rough)))
    track = replace(track, high_mw=errors, low_mw=errors)
    covered = coverage(track, calibrate(track, SETTINGS))[:, rough[track.trading]]
    assert covered[:, 5 * 12 :].mean() > 0.95


def test_a_thousand_times_the_errors_need_a_thousand_times_the_ramp():
    small, large = (calibrate(autoregressive_track(8, unit=unit), SETTINGS) for unit in (1, 1000))
    np.testing.assert_allclose(large.raw_mw, 1000 * small.raw_mw, rtol=1e-6)


def test_hours_without_errors_do_not_lower_the_coverage_of_the_others():
    track = autoregressive_track(30, trading_days=20)
    errors = track.high_mw * (track.hour < 10)
    track = replace(track, high_mw=errors, low_mw=errors)
    covered = coverage(track, calibrate(track, SETTINGS))
    assert covered[:, track.hour[track.trading] < 10].mean() == pytest.approx(0.975, abs=0.006)


def test_a_curve_prices_the_hours_true_distribution_as_known_at_its_start():
    track = autoregressive_track(60)
    curves = calibrated_curves([calibrate(track, SETTINGS)], SETTINGS).filter(direction="down")
    spans, price_errors = [], []
    for (hour,), curve in curves.group_by("hour"):
        first, ahead = track.trading.argmax() + 12 * hour, np.arange(12)
        means = track.need_mw[1, first - 1] * MEMORY ** (ahead + 1)
        carried = np.tril(MEMORY ** np.subtract.outer(ahead, ahead))
        hours = norm(means, np.sqrt(carried**2 @ spread_mw(first + ahead) ** 2))
        beyond = np.array([hours.sf(mw).mean() for mw in (0, *curve["mw"])])
        price_errors.append(curve["price"].to_numpy() - 155 * (beyond[:-1] + beyond[1:]) / 2)
        span = brentq(lambda mw, hours=hours: hours.sf(mw).mean() - 0.025, -500, 500)
        spans.append(curve["mw"].max() / span)
    assert np.median(spans) == pytest.approx(1, abs=0.1)
    assert np.abs(price_errors).mean() < 4


def test_the_areas_limits_hold_and_shares_follow_the_cause():
    track = autoregressive_track(8)
    from_wind = track.high_mw * np.array([[1], [0.25], [0], [0]])
    from_wind[3] = -0.75 * track.high_mw[0]
    settings = SizingSettings(limits={"A": {"minimum_mw": 15, "maximum_mw": 40}})
    sized = calibrate(replace(track, high_mw=from_wind, low_mw=from_wind), settings)
    rows = calibrated_requirements([sized], settings)
    assert rows["mw"].equals(rows["raw_mw"].clip(15, 40))
    assert set(rows["bound"]) == {None, "minimum", "maximum"}
    np.testing.assert_allclose(rows.select("^.*_share$"), [[0.25, 0, 0.75]] * rows.height)
