-- The limits that bound, in the base case and in each deployment scenario.
CREATE VIEW reports.constraints AS
SELECT
    market, interval_start, scenario, kind, name, outage, area, side, limit_mw, shadow_price,
    trade_date, reference
FROM main.constraints
JOIN (SELECT market, interval_start, reference FROM main.windows) USING (market, interval_start)
ORDER BY market, interval_start, scenario, kind, name, outage, side;
