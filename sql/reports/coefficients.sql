-- The mosaic's quantile regressions, as a·x² + b·x + c in MW.
CREATE VIEW reports.coefficients AS
SELECT
    area, market, trade_date, hour_ending, direction, term, quantile, form, a, b, c,
    coefficients.observations, loss, a_error, b_error, c_error, pseudo_r2, reference
FROM main.coefficients
JOIN main.trade_hours USING (trade_date, hour)
JOIN main.samples USING (trade_date, area, market, hour)
ORDER BY area, market, hour_start, direction DESC, term;
