-- The schedule of each transfer between two areas.
CREATE VIEW reports.transfers AS
SELECT transfer, market, interval_start, mw, limit_mw, trade_date, reference
FROM main.transfers
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, transfer;
