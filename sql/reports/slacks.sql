-- Every constraint that gave way, and by how much.
CREATE VIEW reports.slacks AS
SELECT market, interval_start, "constraint", name, mw, trade_date, reference
FROM main.slacks
JOIN (SELECT market, interval_start, reference FROM main.windows) USING (market, interval_start)
ORDER BY market, interval_start, "constraint", name;
