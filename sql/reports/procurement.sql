-- How much of each requirement was bought, and at what shadow price.
CREATE VIEW reports.procurement AS
SELECT
    area, market, interval_start, direction, members, requirement_mw, awarded_mw, surplus_mw,
    price, trade_date, reference
FROM main.procurement
JOIN (SELECT market, interval_start, reference FROM main.windows) USING (market, interval_start)
ORDER BY market, interval_start, area, direction DESC;
