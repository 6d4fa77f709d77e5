-- Each sample's size and its signed error percentiles.
CREATE VIEW reports.percentiles AS
SELECT
    area, market, trade_date, hour_ending, direction,
    net_mw, clip_mw, demand_mw, solar_mw, wind_mw, observations, fallback, reference
FROM main.percentiles
JOIN main.trade_hours USING (trade_date, hour)
JOIN main.samples USING (trade_date, area, market, hour)
ORDER BY area, market, hour_start, direction DESC;
