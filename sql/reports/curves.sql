-- Demand curves. Megawatts are cumulative.
CREATE VIEW reports.curves AS
SELECT
    area, market, trade_date, hour_ending, method, direction, step, mw, price, provisional,
    reference
FROM main.curves
JOIN main.trade_hours USING (trade_date, hour)
JOIN main.samples USING (trade_date, area, market, hour)
ORDER BY area, market, hour_start, method, direction DESC, step;
