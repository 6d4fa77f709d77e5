-- How much of each requirement was bought, and at what shadow price.
CREATE VIEW reports.procurement AS
SELECT
    area, market, interval_start, direction, members, requirement_mw, awarded_mw, surplus_mw,
    price, trade_date, reference
FROM main.procurement
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, area, direction DESC;
