-- The bins of net error behind the curves. The last of a direction is open-ended.
CREATE VIEW reports.histograms AS
SELECT area, market, trade_date, hour_ending, direction, step, from_mw, to_mw, probability, reference
FROM main.bins
JOIN main.trade_hours USING (trade_date, hour)
JOIN main.samples USING (trade_date, area, market, hour)
ORDER BY area, market, hour_start, direction DESC, step;
