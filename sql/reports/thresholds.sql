-- The bounds on each hour's requirement: the sample's outer percentile, and the settings' limits.
CREATE VIEW reports.thresholds AS
SELECT area, market, trade_date, hour_ending, direction, clip_mw, minimum_mw, maximum_mw, reference
FROM main.percentiles
JOIN main.trade_hours USING (trade_date, hour)
JOIN main.samples USING (trade_date, area, market, hour)
ORDER BY area, market, hour_start, direction DESC;
