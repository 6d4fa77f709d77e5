-- The stored forecasts: current values only, without reference forecasts.
CREATE VIEW reports.history AS
SELECT area, interval_start, market, vintage, demand_mw, solar_mw, wind_mw
FROM main.history
ORDER BY area, market, vintage, interval_start;
