-- The highest and lowest net error that each interval turned out to have.
CREATE VIEW reports.errors AS
SELECT area, market, interval_start, net_high_mw, net_low_mw, trade_date, reference
FROM main.errors
JOIN (SELECT DISTINCT trade_date, area, market, reference FROM main.samples)
    USING (trade_date, area, market)
ORDER BY area, market, interval_start;
