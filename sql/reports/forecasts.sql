-- The binding and advisory forecasts that a trade date was sized with, the reference ones too.
CREATE VIEW reports.forecasts AS
SELECT
    area, market, vintage, interval_start, demand_mw, solar_mw, wind_mw, trade_date,
    reference AND vintage = 'advisory' AS reference
FROM main.day_forecasts
JOIN (SELECT DISTINCT trade_date, area, market, reference FROM main.samples)
    USING (trade_date, area, market)
ORDER BY area, market, vintage, interval_start;
