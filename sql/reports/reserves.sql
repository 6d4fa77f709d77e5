-- Each zone's reserve requirements, its awards and the shadow price of each row.
CREATE VIEW reports.reserves AS
SELECT
    zone, market, interval_start, product, requirement_mw, awarded_mw, shadow_price,
    trade_date, reference
FROM main.reserves
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, zone, product;
