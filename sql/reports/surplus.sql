-- Each zone's part of its pool's requirement, what was not bought of it, and its area's price.
CREATE VIEW reports.surplus AS
SELECT
    zone, area, market, interval_start, direction, requirement_mw, surplus_mw, price,
    trade_date, reference
FROM main.surplus
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, area, zone, direction DESC;
