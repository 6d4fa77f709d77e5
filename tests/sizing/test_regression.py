"""The exact fits, against scikit-learn and statsmodels."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from statsmodels.regression.quantile_regression import QuantReg

from flexramp.errors import InputError
from flexramp.sizing.models import fit_models
from flexramp.sizing.requirements import requirements
from flexramp.sizing.settings import SizingSettings
from flexramp.terms import PARTS
from tests.sizing.samples import awkward, caiso, frame, pinball, scikit_fit, synthetic

SETTINGS = SizingSettings()
HIGH, LOW = ("high", 0.975), ("low", 0.025)
TAILS = {
    "up": {"net": HIGH, "demand": HIGH, "solar": LOW, "wind": LOW},
    "down": {"net": LOW, "demand": LOW, "solar": HIGH, "wind": HIGH},
}


def published(fit, x):
    return np.polyval([fit["a"], fit["b"], fit["c"]], x)


def check_loss(fit, x, y, quantile):
    """Both the stored loss and that of the published coefficients are scikit-learn's."""
    best = pytest.approx(pinball(y - scikit_fit(x, y, quantile)(x), quantile), rel=1e-6, abs=1e-9)
    assert fit["quantile"] == pytest.approx(quantile)
    assert fit["loss"] == best
    assert pinball(y - published(fit, x), quantile) == best


@pytest.mark.parametrize("market", ["rtd", "fmm"])
def test_every_fit_on_caisos_samples_has_scikit_learns_loss(real_data, market):
    samples = caiso(real_data).filter(market=market)
    # These samples are never widened, and gaps leave one with 13 rows.
    models = fit_models(samples, SizingSettings(min_observations=10))
    sized = requirements(models, samples, SETTINGS).filter(method="mosaic")
    zero = samples.group_by("hour").agg((pl.col("solar_mw") == 0).mean())["solar_mw"]
    assert zero.is_between(0.5, 1, "none").any(), "no hour has mostly-zero solar"
    for (hour,), rows in samples.group_by("hour"):
        for direction, tails in TAILS.items():
            fits = models.coefficients.filter(hour=hour, direction=direction)
            fits = fits.rows_by_key("term", named=True, unique=True)
            errors = {n: rows[f"{n}_{side}_mw"].to_numpy() for n, (side, _) in tails.items()}
            mosaic = np.quantile(errors["net"], tails["net"][1])
            for part, sign in zip(PARTS, (1, -1, -1), strict=True):
                x, quantile = rows[f"{part}_mw"].to_numpy(), tails[part][1]
                check_loss(fits[part], x, errors[part], quantile)
                mosaic += sign * (published(fits[part], x) - np.quantile(errors[part], quantile))
            check_loss(fits["mosaic"], mosaic, errors["net"], tails["net"][1])
            found = sized.filter(direction=direction).join(rows, "interval_start", "semi")["raw_mw"]
            expected = published(fits["mosaic"], mosaic) * (1 if direction == "up" else -1)
            np.testing.assert_allclose(found.sort(), np.sort(expected), atol=1e-4)


def test_tied_and_degenerate_samples_have_scikit_learns_loss():
    cases = [awkward(seed) for seed in range(64)]
    samples = pl.concat(
        frame(len(x), area=str(n), demand_mw=x, demand=y) for n, (x, y) in enumerate(cases)
    )
    for fit in fit_models(samples, SETTINGS).coefficients.filter(term="demand").to_dicts():
        (x, y), quantile = cases[int(fit["area"])], fit["quantile"]
        offset = x - fit["centre_mw"]
        ours = fit["centre_value_mw"] + offset * (fit["centre_slope"] + offset * fit["a"])
        best = pinball(y - scikit_fit(x, y, quantile)(x), quantile)
        assert pinball(y - ours, quantile) == pytest.approx(best, rel=1e-6, abs=1e-7), fit["area"]


def test_neither_row_order_nor_other_samples_change_a_fit():
    samples = [
        frame(len(x), area=f"{seed:03}", demand_mw=x, demand=y, wind_mw=x[::-1], wind=y[::-1])
        for seed, (x, y) in enumerate(map(awkward, range(128)))
    ]
    models = fit_models(pl.concat(samples), SETTINGS)
    shuffled = fit_models(pl.concat(samples).sample(fraction=1, shuffle=True, seed=1), SETTINGS)
    assert_frame_equal(shuffled.percentiles, models.percentiles, check_exact=True)
    assert_frame_equal(shuffled.bins, models.bins, check_exact=True)
    # The loss is a sum, whose last digit follows the order of rows.
    exact = pl.exclude("loss")
    assert shuffled.coefficients.select(exact).equals(models.coefficients.select(exact))
    alone = fit_models(samples[10], SETTINGS).coefficients
    assert_frame_equal(alone, models.coefficients.filter(area="010"), check_exact=True)


@pytest.mark.parametrize(
    ("solar_mw", "form"),
    [
        (0, "percentile"),
        (np.nan, "percentile"),
        (np.where(np.arange(120) < 19, np.arange(120), np.nan), "percentile"),
        (np.arange(120) % 2, "linear"),
        (np.arange(120) % 3, "quadratic"),
    ],
    ids=["all zero", "unknown", "too few known", "two values", "three values"],
)
def test_the_form_follows_the_distinct_forecasts(solar_mw, form):
    sample = synthetic(1, solar_mw=solar_mw)
    fits = fit_models(sample, SETTINGS).coefficients
    fit = fits.filter(term="solar", direction="up").row(0, named=True)
    assert fit["form"] == form
    assert (fit["a"] == 0) == (form != "quadratic")
    if form == "percentile":
        assert fit["b"] == 0
        assert fit["c"] == pytest.approx(np.quantile(sample["solar_low_mw"], 0.025))


def test_diagnostics_are_statsmodels_and_come_only_on_request():
    rng = np.random.default_rng(2)
    x = rng.uniform(0, 3, 2000)
    y = rng.normal(0, 10 + 5 * x)
    sample = frame(len(x), demand_mw=x, demand=y)
    assert fit_models(sample, SETTINGS).coefficients["pseudo_r2"].is_null().all()
    fits = fit_models(sample, SizingSettings(diagnostics=True)).coefficients.filter(direction="up")
    oracle = QuantReg(y, np.vander(x, 3)).fit(0.975, p_tol=1e-9, max_iter=5000)
    fit = fits.filter(term="demand")
    assert fit["pseudo_r2"].item() == pytest.approx(oracle.prsquared, rel=1e-4)
    # statsmodels weighs the three rows on the fit by the sign of their rounding errors.
    assert fit.select("a_error", "b_error", "c_error").row(0) == pytest.approx(oracle.bse, rel=0.05)
    assert fits.filter(term="solar")["a_error"].item() is None


def test_an_error_that_is_not_finite_is_refused():
    with pytest.raises(InputError, match=r"area A, rtd, hour starting 00:00: .* not a finite"):
        fit_models(frame(30, demand=np.inf), SETTINGS)
