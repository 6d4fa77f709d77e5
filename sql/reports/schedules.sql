-- Each resource's dispatch and ramp awards.
CREATE VIEW reports.schedules AS
SELECT resource, market, interval_start, energy_mw, advisory_mw, up_mw, down_mw, trade_date, reference
FROM main.schedules
JOIN (SELECT market, interval_start, reference FROM main.windows) USING (market, interval_start)
ORDER BY market, interval_start, resource;
