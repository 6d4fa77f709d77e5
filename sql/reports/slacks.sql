-- Every constraint that gave way in any interval of a window, and by how much.
CREATE VIEW reports.slacks AS
SELECT
    market, interval_start, intervals_ahead, scenario, kind, name, outage, mw,
    trade_date, reference
FROM main.slacks
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, intervals_ahead, scenario, kind, name, outage, mw;
