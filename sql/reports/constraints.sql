-- The limits that bound, in the base case and in each deployment scenario.
CREATE VIEW reports.constraints AS
SELECT
    market, interval_start, scenario, kind, name, outage, area, side, limit_mw, shadow_price,
    trade_date, reference
FROM main.constraints
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, scenario, kind, name, outage, side;
