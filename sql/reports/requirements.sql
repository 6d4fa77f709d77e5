-- Upward and downward requirements by every method, with how each was reached.
CREATE VIEW reports.requirements AS
SELECT
    area, market, interval_start, method,
    up.mw AS up_mw,
    down.mw AS down_mw,
    up.trade_date,
    hour_ending,
    up.provisional OR down.provisional AS provisional,
    reference,
    fallback,
    up.bound AS up_bound,
    down.bound AS down_bound,
    up.demand_share AS up_demand_share,
    up.solar_share AS up_solar_share,
    up.wind_share AS up_wind_share,
    down.demand_share AS down_demand_share,
    down.solar_share AS down_solar_share,
    down.wind_share AS down_wind_share
FROM (FROM main.requirements WHERE direction = 'up') AS up
JOIN (FROM main.requirements WHERE direction = 'down') AS down
    USING (trade_date, area, market, interval_start, method)
JOIN main.trade_hours USING (trade_date)
JOIN main.samples USING (trade_date, area, market, hour)
WHERE interval_start >= hour_start AND interval_start < hour_end
ORDER BY area, market, method, interval_start;
