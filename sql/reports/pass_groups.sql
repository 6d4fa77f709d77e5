-- With whom each area bought its ramp, in each FMM interval and RTD run.
CREATE VIEW reports.pass_groups AS
SELECT
    area, market, interval_start, direction,
    if(direction = 'up', up_passed, down_passed) AS passed,
    if(direction = 'up', up_pool, down_pool) AS members,
    trade_date, reference
FROM main.balances
CROSS JOIN (VALUES ('up'), ('down')) AS directions (direction)
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
WHERE market IN ('fmm', 'rtd') AND up_pool IS NOT NULL
ORDER BY market, interval_start, area, direction DESC;
