import numpy as np
import pytest
from sklearn.metrics import mean_pinball_loss

from flexramp.sizing.scores import SCORES, Resampler, interval_terms


def scored(need_mw, mw, baseline_mw, quantile=0.975):
    """By score: value, low, high. The arguments are (days, intervals)."""
    days, intervals = np.shape(need_mw)
    flat = (np.ravel(each).astype(float) for each in (need_mw, mw, baseline_mw))
    sums = interval_terms(*flat, quantile).reshape(-1, days, intervals).sum(axis=2)
    return dict(zip(SCORES, Resampler.of(days).scores(sums), strict=True))


def test_a_hand_calculation():
    # Error less requirement: −30, 0 (covered), 4 and 16. Three are covered with 4 MW more.
    scores = scored([[-20, 10, 24, 36]], [[10, 10, 20, 20]], [[36] * 4], quantile=0.75)
    loss = (0.25 * 30 + 0.75 * 4 + 0.75 * 16) / 4
    assert {name: score[0] for name, score in scores.items()} == pytest.approx(
        {
            "coverage": 0.5,
            "mean_mw": 15,
            "pinball_mw": loss,
            "relative_loss": loss / (0.25 * (56 + 26 + 12) / 4),
            "mean_miss_mw": 10,
            "equal_coverage_mw": 19,
        }
    )
    assert np.isnan([score[1:] for score in scores.values()]).all()  # one day tells nothing


def test_the_loss_is_scikit_learns():
    need_mw, mw = np.random.default_rng(1).normal(0, 50, (2, 20, 96))
    expected = mean_pinball_loss(need_mw.ravel(), mw.ravel(), alpha=0.975)
    assert scored(need_mw, mw, mw)["pinball_mw"][0] == pytest.approx(expected, rel=1e-12)


def test_the_relative_loss_is_paired_and_no_miss_has_no_size():
    mw = np.random.default_rng(2).uniform(1, 100, (20, 1))
    scores = scored(np.zeros_like(mw), mw, 2 * mw)
    assert scores["relative_loss"] == pytest.approx([0.5] * 3)
    assert np.isnan(scores["mean_miss_mw"]).all()


def test_intervals_hold_the_truth_although_misses_come_in_runs():
    random, held = np.random.default_rng(3), []
    mw = np.full((100, 48), 1.0)
    truth = {"coverage": 0.8413, "equal_coverage_mw": 1.96}  # of a standard normal error
    for _ in range(200):
        need_mw = 0.6 * random.normal(size=(100, 1)) + 0.8 * random.normal(size=mw.shape)
        scores = scored(need_mw, mw, mw)
        held.append([scores[name][1] <= value <= scores[name][2] for name, value in truth.items()])
    assert np.mean(held, axis=0) == pytest.approx([0.95, 0.95], abs=0.045)
